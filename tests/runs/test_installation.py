"""The build, installed to a temporary prefix. KNOTWORK_PREFIX names an existing installation to test instead."""
import math
import os
import re
import shlex
import subprocess
from pathlib import Path

import pytest

from conftest import ROOT, Knotwork


def call(*command, **environment):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, env={**os.environ, **environment})
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    if "KNOTWORK_PREFIX" in os.environ:
        return Path(os.environ["KNOTWORK_PREFIX"])
    directory = tmp_path_factory.mktemp("prefix")
    call("cmake", "--install", Knotwork.binary.parent, "--prefix", directory)
    return directory


def find_library(prefix):
    return next(path for pattern in ("lib*/libknotwork.so", "lib/*/libknotwork.so") for path in prefix.glob(pattern))


def check_example(knotwork, program, ranks):
    knotwork.binary = program
    first, *steps = knotwork(ranks=ranks).stdout.splitlines()
    assert first == f"{3 * 6 * 6 - 2 * 6} unknowns, area 3.000000000000"
    rows = [[float(x) for x in re.fullmatch(r" *(\d+) unknowns, H1 error (\S+), .* = (\S+)", s).groups()]
            for s in steps]
    middle, last = next(row for row in rows if row[0] >= 250), rows[-1]
    assert math.log(middle[1] / last[1]) / math.log(last[0] / middle[0]) > 0.9
    assert last[2] == pytest.approx(0.5 ** (1 / 3), abs=1e-4)


def test_the_program_runs_an_installed_case(knotwork, prefix):
    knotwork.binary = prefix / "bin/knotwork"
    run = knotwork.run(prefix / "share/knotwork/config/lshape.yaml", settings={"adapt.stop.dofs": 500}, ranks=2)
    assert run.history[-1]["error_h1_semi"] < 0.05 * run.history[0]["error_h1_semi"]


@pytest.mark.parametrize("example", ["lshape", "02-corner-slit"])
def test_a_case_from_an_example_runs_and_names_the_installed_schema(knotwork, prefix, example):
    knotwork.binary = prefix / "bin/knotwork"
    knotwork("init", "mine", "--from", example)
    case = knotwork.directory / "mine.yaml"
    schema = prefix.resolve() / "share/knotwork/case.schema.json"
    assert case.read_text().startswith(f"# yaml-language-server: $schema={schema.as_uri()}\n")
    assert schema.read_text() == knotwork("schema").stdout
    run = knotwork.run(case, settings={"adapt.stop": "{dofs: 500}"})
    assert run.history[-1]["error_h1_semi"] < 0.2 * run.history[0]["error_h1_semi"]


def test_the_completions_are_installed(prefix):
    assert (prefix / "share/bash-completion/completions/knotwork").is_file()
    assert list(prefix.glob("share/zsh/*/_knotwork"))


def test_the_man_page_has_every_command_and_option(knotwork, prefix):
    knotwork.binary = prefix / "bin/knotwork"
    page = (prefix / "share/man/man1/knotwork.1").read_text().replace("\\-", "-")
    commands = re.findall(r"^  ([a-z]+) ", knotwork("--help").stdout, re.MULTILINE)
    assert "run" in commands and knotwork("--version").stdout.split()[1] in page
    for command in commands:
        assert f".BI {command} " in page
        assert all(option in page for option in re.findall(r"--[a-z]+", knotwork(command, "--help").stdout))


def test_the_library_exports_what_is_declared_and_documented(prefix):
    library = find_library(prefix)
    headers = "".join(path.read_text() for path in (prefix / "include/knotwork").iterdir())
    declared = set(re.findall(r"^KW_API \w+ (\w+)\(", headers, re.MULTILINE))
    exported = {line.split()[-1] for line in call("nm", "-D", "--defined-only", library).splitlines()}
    assert {name for name in exported if not name.startswith("_")} == declared
    assert set(re.findall(r"`(Kw\w+)\(", (ROOT / "docs/library.md").read_text())) == declared
    assert "[libknotwork.so.0]" in call("readelf", "-d", library)


def test_the_example_builds_through_cmake(knotwork, prefix, tmp_path):
    call("cmake", "-S", prefix / "share/knotwork/examples", "-B", tmp_path, f"-DCMAKE_PREFIX_PATH={prefix}")
    call("cmake", "--build", tmp_path)
    check_example(knotwork, tmp_path / "diffusion", ranks=2)
    knotwork.binary = tmp_path / "estimator"
    rows = [list(map(float, re.findall(r"\d[\d.e+-]*", line))) for line in knotwork(ranks=2).stdout.splitlines()]
    assert rows[-1][0] >= 1000 and rows[-1][1] < 1e-3 and all(error < bound < 2 * error for _, error, _, bound in rows)


def test_the_example_builds_through_pkg_config(knotwork, prefix, tmp_path):
    libraries = find_library(prefix).parent
    flags = call("pkg-config", "--cflags", "--libs", "knotwork", PKG_CONFIG_PATH=str(libraries / "pkgconfig"))
    call("cc", prefix / "share/knotwork/examples/diffusion.c", "-o", tmp_path / "diffusion", *shlex.split(flags),
         f"-Wl,-rpath,{libraries}")
    check_example(knotwork, tmp_path / "diffusion", ranks=1)
