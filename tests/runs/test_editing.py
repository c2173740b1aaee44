"""Help while typing a case: the schema, YAML's shorthands, and completion in the shell."""
import copy
import json
import random
import subprocess

import jsonschema
import pytest
import yaml

from conftest import ROOT

FILES = {path: yaml.safe_load(path.read_text(encoding="utf-8")) for path in sorted(ROOT.glob("config/**/*.yaml"))}
CASES = {path: case for path, case in FILES.items() if not {"case", "cases"} & set(case)}
OWN_NAMES = {"let", "quantities", "derived", "unknowns", "exact", "initial", "guess"}


@pytest.fixture
def validator(knotwork):
    schema = json.loads(knotwork("schema").stdout)
    jsonschema.Draft7Validator.check_schema(schema)
    return jsonschema.Draft7Validator(schema)


def keys_of(node, parent=None):
    """Each map with each of its keys, but for the names that the user chooses."""
    for key, value in node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ():
        if isinstance(node, dict) and parent not in OWN_NAMES:
            yield node, key
        yield from keys_of(value, key if parent not in OWN_NAMES else None)


def test_every_shipped_case_is_valid(validator):
    assert len(CASES) > 40
    assert {path.name: error.message for path, case in CASES.items() for error in validator.iter_errors(case)} == {}


def test_a_misspelt_key_is_not(validator):
    choose = random.Random(16)
    for path, original in CASES.items():
        for _ in range(3):
            case = copy.deepcopy(original)
            node, key = choose.choice(list(keys_of(case)))
            node[key + key[-1]] = node[key]
            assert not validator.is_valid(case), (path, key)


@pytest.mark.parametrize("text", [
    "space: {degree: 2}", "geometry: sqare", "{geometry: square, space: {type: tbh}}",
    "{geometry: square, space: {degree: 2.5}}", "{geometry: square, output: {report: 3}}",
    "{geometry: square, problem: {type: heat, time: {step: 1}}}", "{geometry: square, space: thb}"])
def test_the_schema_and_the_program_refuse_alike(knotwork, validator, text):
    assert not validator.is_valid(yaml.safe_load(text))
    knotwork("check", knotwork.file(text), status=2)


SHORT = """
geometry: lshape
let: {<<: [&first {a: 1, b: 2}, {b: 3, c: 4}], a: 5, unused: null}
problem:
  source: 2_000.000_5 * a * b * c
  time: null
  exact: ~
  materials:
    - &steel {diffusion: 50_000, reaction: 1, patches: 1}
    - {patches: 2, <<: *steel}
    - {<<: *steel, reaction: null, patches: 3}
space: {degree: null, type: hb}
mesh: null
adapt: {stop: {dofs: 10_000, steps: null}}
"""


def test_the_shorthands_mean_what_they_do_to_another_reader(knotwork, validator):
    def without_nulls(node):
        if isinstance(node, dict):
            return {key: without_nulls(value) for key, value in node.items() if value is not None}
        return [without_nulls(item) for item in node] if isinstance(node, list) else node

    plain = without_nulls(yaml.safe_load(SHORT))
    short, long = (yaml.safe_load(knotwork("check", knotwork.file(case)).stdout) for case in (SHORT, plain))
    assert short == long and short["let"] == {"a": 5, "b": 2, "c": 4} and short["space"]["degree"] == 3
    assert validator.is_valid(yaml.safe_load(SHORT)) and validator.is_valid(short)


def test_separators_in_a_formula_keep_its_value(knotwork):
    run = knotwork.run("geometry: interval\nproblem: {exact: 1_234_567.000_5 * x}\noutput: {probes: [1]}")
    assert run.summary["probes"][0]["value"] == pytest.approx(1234567.0005, abs=1e-6)


@pytest.mark.parametrize("section", ["adapt:", "adapt: null", "Adapt: ~"])
def test_an_empty_adapt_adapts(knotwork, section):
    assert "stop: {dofs: 20000}" in knotwork("check", knotwork.file(f"geometry: square\n{section}")).stdout


@pytest.mark.parametrize("text, message", [
    ("space: {degre: null}", "unknown key 'degre'"),
    ("problem: {diffusion: }", "the value is missing"),
    ("space: {<<: 3}", ":2:9: space: '<<' merges keys"),
    ("space: {<<: {degre: 3}}", ":2:14: space: unknown key 'degre'"),
    ("space: {<<: {degree: 3}, <<: {type: hb}}", "'<<' is repeated"),
    ("space: &own {<<: *own}", "inside its own anchor"),
    ("adapt: {stop: {dofs: 10_00}}", "write numbers as"),
    pytest.param("let: {<<: {" + ", ".join(f"a{k}: 1" for k in range(1001)) + "}}", "1000 keys to merge", id="limit")])
def test_a_wrong_shorthand_is_refused(knotwork, text, message):
    assert message in knotwork("check", knotwork.file(f"geometry: square\n{text}"), status=2).stderr


@pytest.mark.parametrize("line, wanted", [
    ("r", ["run", "resume"]), ("init --", ["--from", "--list", "--help"]), ("run ", []),
    ("init a --from nafems-t4", ["nafems-t4"]), ("run a.yaml --set sp", ["space."]),
    ("run a.yaml --set space.d", ["space.degree="]), ("run a.yaml --set space.type=", ["thb", "hb", "lr"]),
    ("check a.yaml --set output.report=f", ["false"])])
def test_bash_completes(knotwork, line, wanted):
    script = '. "$1"; COMP_LINE="knotwork $3"; COMP_POINT=${#COMP_LINE}; _knotwork "$2"; echo "${COMPREPLY[@]}"'
    done = subprocess.run(["bash", "-c", script, "-", ROOT / "packaging/completion/knotwork", knotwork.binary, line],
                          capture_output=True, text=True, check=True)
    assert done.stdout.split() == wanted
