"""The manual's links lead somewhere, and its commands and cases work. CONTRIBUTING.md explains the marks on blocks."""
import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from decimal import Decimal

import pytest
import yaml

from conftest import ROOT, Knotwork

PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("config/*/*.md"))]
BLOCK = re.compile(r"^((?:<!-- test: [^\n]* -->\n)*)```(\w*)\n(.*?)^```$", re.M | re.S)
MARK = re.compile(r"<!-- test: (first|save as|add to|excerpt of|printed|not run, since) ?(.*) -->")
STAND_INS = ["bin/knotwork", "bin/cmake", "bin/module", "bin/paraview", "bin/sbatch", "bin/srun", "build/knotwork",
             "ci/test", "benchmarks/tables.py"]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


@dataclass
class Block:
    language: str
    text: str
    marks: dict


def blocks(page):
    return [Block(language, text, dict(MARK.fullmatch(line).groups() for line in marks.splitlines()))
            for marks, language, text in BLOCK.findall(page.read_text("utf-8"))]


def prose(page):
    return BLOCK.sub("", page.read_text("utf-8"))


def links(page):
    text = re.sub(r"`[^`]*`", "", prose(page))
    return re.findall(r"\]\(([^)\s]+)\)", text) + re.findall(r'<img src="([^"]+)"', text)


def anchors(page):
    """As GitHub makes them."""
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")
            for title in re.findall(r"^#+ (.*)", prose(page), re.M)}


@each_page
def test_the_links_and_paths_exist(page):
    for link in links(page):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert link.startswith("https://") or target.exists() and (not anchor or anchor in anchors(target)), link
    text = page.read_text("utf-8")
    assert "<!-- test:" not in prose(page).replace("`<!-- test:", ""), "a mark must stand right before its block"
    for path in re.findall(r"(?<![\w/.-])(?:app|benchmarks|ci|cmake|config|docs|examples|lib|packaging|tests)/[\w./-]*",
                           re.sub(r"^\| Under the prefix.*?\n\n", "", text, flags=re.M | re.S)):
        assert (ROOT / path.rstrip(".")).exists(), path


def test_the_readme_leads_to_every_page_and_every_picture_is_shown():
    assert set(ROOT.glob("docs/*.md")) <= {ROOT / link.partition("#")[0] for link in links(ROOT / "README.md")}
    shown = {(page.parent / link).resolve() for page in PAGES for link in links(page)}
    assert {path for path in ROOT.glob("docs/**/*") if path.suffix in (".svg", ".webp", ".png")} <= shown


def merged(case, fragment):
    if not isinstance(case, dict) or not isinstance(fragment, dict):
        return fragment
    return {**case, **{key: merged(case.get(key), value) for key, value in fragment.items()}}


def same_word(shown, printed):
    """A number with a decimal point may be off by one in its last digit."""
    shown = shown.removesuffix("...")
    if all(re.fullmatch(r"-?\d+\.\d+(e[+-]\d+)?", word) for word in (shown, printed)):
        return abs(Decimal(shown) - Decimal(printed)) <= Decimal(10) ** Decimal(shown).as_tuple().exponent
    return shown == printed


def is_printed(text, output):
    """Whether lines of the output begin like those of the text, in the same order."""
    lines = (line.split() for line in output.splitlines())
    shown = [words for line in text.splitlines() if (words := re.sub(r"(^| )\.\.\.$", "", line).split())]
    return all(any(len(line) >= len(words) and all(map(same_word, words, line)) for line in lines) for words in shown)


def test_a_wrong_printout_is_noticed():
    assert is_printed("a = 1.24...\n...\nb 7", "a = 1.2391 K\nc\nb 7")
    assert not any(is_printed(text, "a = 1.2391\nb 7") for text in ("a = 1.22", "b 8", "b 7 c", "b 7\na = 1.24"))


class Clone:
    """A directory that looks like a clone with its build, and is the home of the user too."""

    def __init__(self, knotwork):
        self.knotwork, self.directory, self.output = knotwork, knotwork.directory, ""
        for folder in ("config", "ci", "benchmarks"):
            shutil.copytree(ROOT / folder, self.directory / folder, symlinks=True)
        (self.directory / "ci/setup").write_text("root=$PWD\nbuild_program() { :; }\n")
        for link in (self.directory / name for name in STAND_INS):
            link.parent.mkdir(exist_ok=True)
            link.unlink(missing_ok=True)
            link.symlink_to(ROOT / "tests/runs/stand_ins/programs.sh")
        self.environment = {
            **os.environ, "HOME": str(self.directory), "SCRATCH": str(self.directory), "PYTHON": sys.executable,
            "PATH": f"{self.directory / 'bin'}:{os.environ['PATH']}", "REAL_KNOTWORK": str(Knotwork.binary),
            "REAL_CMAKE": shutil.which("cmake"), "OMPI_MCA_orte_tmpdir_base": str(self.directory)}

    def call(self, *command, text=None, in_full=False):
        done = subprocess.run(command, input=text or "", cwd=self.directory, stdout=subprocess.PIPE, timeout=300,
                              stderr=subprocess.STDOUT, encoding="utf-8",
                              env={**self.environment, "IN_FULL": "yes" if in_full else ""})
        assert done.returncode == 0, f"{text or command[-1]}\n{done.stdout}"
        self.output = done.stdout

    def shell(self, commands, in_full=False):
        self.call("bash", "-euo", "pipefail", "-c", f"trap 'exit 1' ERR\n{commands}", in_full=in_full)

    def compile(self, source):
        package = (Knotwork.binary.parent / "knotwork.pc").read_text()
        self.call("cc", "-fsyntax-only", "-Werror", f"-I{ROOT}/lib/include", *re.findall(r"-I/\S+", package),
                  "-xc", "-", text=f"#include <knotwork/knotwork.h>\n{source}")

    def solve(self, text):
        """Runs a case to its end, or the first steps of a study of the cases in config/."""
        if {"case", "cases"} & set(yaml.safe_load(text)):
            self.knotwork.file(text, "config/study.yaml")
            return self.shell("knotwork study config/study.yaml")
        outcome = self.knotwork.run(text, settings={"output.report": "false", "output.checkpoint": "false"})
        assert outcome.summary["warnings"] == [], text

    def add(self, fragment, place):
        """`place` is "CASE" or "CASE under KEY"."""
        path, _, key = place.partition(" under ")
        self.solve(yaml.safe_dump(merged(yaml.safe_load((self.directory / path).read_text("utf-8")),
                                         {key: fragment} if key else fragment), sort_keys=False))

    def follow(self, block, in_full):
        marks = block.marks
        if "first" in marks:
            self.shell(marks["first"])
        if "excerpt of" in marks:
            assert " ".join(block.text.split()) in " ".join((ROOT / marks["excerpt of"]).read_text("utf-8").split())
        if "save as" in marks:
            self.knotwork.file(block.text, marks["save as"])
        elif "add to" in marks:
            self.add(yaml.safe_load(block.text), marks["add to"])
        elif "printed" in marks:
            assert is_printed(block.text, self.output), f"{block.text}\nis not in\n{self.output}"
        elif "not run, since" in marks:
            if block.language == "sh":
                self.call("bash", "-n", text=block.text)
        elif "excerpt of" not in marks and block.language != "text":
            {"sh": lambda text: self.shell(text, in_full), "python": lambda text: self.call(sys.executable, text=text),
             "yaml": self.solve, "c": self.compile}[block.language](block.text)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: str(page.relative_to(ROOT)))
def test_the_blocks_work_in_their_order(knotwork, page):
    clone, found = Clone(knotwork), blocks(page)
    for block, following in zip(found, [*found[1:], None]):
        clone.follow(block, in_full=following is not None and following.marks == {"printed": ""})


def test_the_keys_commands_and_tables_within_sentences_exist(knotwork):
    definitions = json.loads(knotwork("schema").stdout)["definitions"]
    keys = {f"{path}.{key}" for path, entry in definitions.items() for key in entry.get("properties", ())}
    snippets = {snippet for page in PAGES for snippet in re.findall(r"`([^`]*)`", " ".join(prose(page).split()))}

    def named(pattern):
        found = {match for snippet in snippets for match in re.findall(pattern, snippet)}
        assert found
        return found

    assert named(r"^(?:--set '?)?((?:geometry|problem|space|mesh|adapt|solver|output)(?:\.(?!svg|c\b|h\b)[a-z]+)+)"
                 r"(?:$|[:=])") <= keys
    helps = {command: knotwork(command, "--help").stdout for command in named(r"\bknotwork ([a-z]+)")}
    for command, arguments in named(r"\bknotwork ([a-z]+)( .*)"):
        assert all(option in helps[command] for option in re.findall(r" (--?[a-z]+)\b", arguments)), arguments
    Clone(knotwork).call("benchmarks/tables.py", *named(r"^benchmarks/tables.py (\w+)"))
