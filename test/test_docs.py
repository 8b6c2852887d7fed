"""Runs the examples in the README and the docs.

A page's blocks run in order in an empty folder. Python blocks share a namespace. A YAML block that begins
`# NAME.yaml` is saved under that name, and one with a `start` must be a scenario. Of the `tinysdp` lines in
shell blocks, the quick ones that need nothing outside the package are run, and the rest are parsed.
"""

import importlib
import re
import shlex
from pathlib import Path

import pytest

from tinysdp_ros.cli.main import COMMANDS, main
from tinysdp_ros.sim.scenario import load_scenario

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
QUICK = ("simulate", "compare", "codegen")
NOT_RUN = re.compile(r"\*|\.\./|--target m4")

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def run_command(line, monkeypatch):
    words = shlex.split(line, comments=True)[1:]
    with monkeypatch.context() as patch:
        if words[0] not in QUICK or NOT_RUN.search(line):
            try:
                patch.setattr(importlib.import_module(f"tinysdp_ros.cli.{words[0]}"), "run", lambda _: 0)
            except ModuleNotFoundError:
                assert words[0] in (*COMMANDS, "--help"), line  # it needs ROS, which is not here
                return
        try:
            status = main(words)
        except SystemExit as stop:
            status = stop.code
    assert status == 0, line


def save_yaml(text):
    named = re.match(r"# ([\w-]+\.yaml)", text)
    path = Path(named[1] if named else "unnamed.yaml")
    path.write_text(text, "utf-8")
    if re.search(r"^start:", text, re.MULTILINE):
        load_scenario(path)


@each_page
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for language, text in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(compile(text, f"a block of {page.name}", "exec"), namespace)
        elif language == "yaml":
            save_yaml(text)
        elif language in ("sh", "bash"):
            for line in re.findall(r"^(?:\S*/)?(tinysdp .*)", text.replace("\\\n", " "), re.MULTILINE):
                run_command(line, monkeypatch)


@each_page
def test_links(page):
    for target in re.findall(r"\]\((?!https?:)([^)#\s]+)[^)]*\)", BLOCK.sub("", page.read_text("utf-8"))):
        assert (page.parent / target).exists(), target
