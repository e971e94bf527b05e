"""Runs the examples in the README, the docs and the docstrings, as a reader would.

The `python` and `sh` blocks of a page run in order in one empty folder, and its Python blocks share their names. A
block with `>>>` prompts must also print what it shows. Other blocks, `console` among them, are not run.

Most of a short command's time goes into imports. So plain `moo` commands run in this process, and the lines between
them in bash. The README's blocks, and any that change the shell's folder or variables, run in bash whole.
"""

import dataclasses
import doctest
import inspect
import os
import re
import shlex
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from urllib.parse import unquote

import matplotlib
import pytest

from moo.cli import main
from tests.interface import PACKAGES
from tests.support import ROOT

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*/*.md"))]
INDEXES = [ROOT / folder / "README.md" for folder in ("experiments", "figures", "problems")]
OWN_TEST = ("first-front.md",)
BLOCK = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
PLAIN_COMMAND = re.compile(r"^(moo [\w ,.=%/-]+(?: #.*)?)\n", re.MULTILINE)  # nothing that a shell would expand
SHELL_STATE = re.compile(r"^(cd |export |\w+=)", re.MULTILINE)
DOCTEST_FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch, draft_figures):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("MPLBACKEND", "agg")
    matplotlib.use("agg")
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def examples(page):
    """Language, first line and code of each block that runs."""
    text = page.read_text("utf-8")
    return [
        (block[2], text.count("\n", 0, block.start(3)), re.sub(rf"(?m)^{block[1]}", "", block[3]))
        for block in BLOCK.finditer(text)
        if block[2] in ("python", "sh")
    ]


def run_doctest(test):
    report = []
    failed = (
        doctest.DocTestRunner(verbose=False, optionflags=DOCTEST_FLAGS)
        .run(test, out=report.append, clear_globs=False)
        .failed
    )
    assert not failed, "".join(report)


def run_commands(page, line, code):
    whole = page.name == "README.md" or SHELL_STATE.search(code)
    for part in [code] if whole else filter(str.strip, PLAIN_COMMAND.split(code)):
        place = f"{page.name}, line {line}:\n{part}\n"
        if whole or not PLAIN_COMMAND.fullmatch(f"{part}\n"):
            done = subprocess.run(["bash", "-eo", "pipefail", "-c", part], capture_output=True, text=True, timeout=600)
            assert done.returncode == 0, place + done.stdout + done.stderr
        else:
            with pytest.raises(SystemExit) as ended:
                main(shlex.split(part, comments=True)[1:])
            assert not ended.value.code, place


def run_page(page):
    names = {"__name__": "__main__"}
    for language, line, code in examples(page):
        if language == "sh":
            run_commands(page, line, code)
        elif code.startswith(">>>"):
            test = doctest.DocTestParser().get_doctest(code, names, page.name, str(page), line)
            run_doctest(test)
            names = test.globs
        else:
            exec(compile("\n" * line + code, str(page), "exec"), names)


@pytest.mark.parametrize("page", [page for page in PAGES if page.name not in OWN_TEST and examples(page)], ids=name_of)
def test_the_examples_of_a_page_run(page):
    run_page(page)


@pytest.mark.parametrize(
    "block",
    [
        "sh\nfalse\ntrue",
        "sh\nmoo front no-such-case | cat",
        "sh\nmoo front no-such-case\ntrue",
        "sh\nmoo cases\nfalse",
        "python\nassert False",
        "python\n>>> 1 + 1\n3",
    ],
)
def test_a_broken_example_is_caught(tmp_path, block):
    (tmp_path / "page.md").write_text(f"```console\nexit 0\n```\n\n```{block}\n```\n")
    with pytest.raises(AssertionError):
        run_page(tmp_path / "page.md")


@pytest.mark.parametrize(
    "module",
    [
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        for path in sorted((ROOT / "moo").rglob("*.py"))
        if ">>> " in path.read_text("utf-8")
    ],
)
@pytest.mark.usefixtures("studies_in_process")
def test_the_examples_in_docstrings_hold(module):
    """Each imports what it uses, so that it can be pasted."""
    tests = [test for test in doctest.DocTestFinder().find(import_module(module), globs={}) if test.examples]
    assert tests
    for test in tests:
        run_doctest(test)


def test_every_public_name_explains_its_parameters_and_has_an_example():
    def lacking(thing):
        text = inspect.getdoc(thing) or ""
        # A result's fields stand under "Attributes"; only functions and hand-written constructors take parameters.
        own = inspect.isfunction(thing) or ("__init__" in vars(thing) and not dataclasses.is_dataclass(thing))
        section = text.partition("Parameters\n----------\n")[2]
        described = re.findall(r"\w+", " ".join(re.findall(r"(?m)^([\w*, ]*\w)(?: :.*)?$", section)))
        missing = [name for name in inspect.signature(thing).parameters if name not in described] if own else []
        return missing + ["an example"] * ("Examples\n--------\n>>> " not in text)

    public = {
        f"{name}.{member}": getattr(import_module(name), member)
        for name in PACKAGES
        for member in import_module(name).__all__
    }
    assert {name: gaps for name, thing in public.items() if callable(thing) and (gaps := lacking(thing))} == {}


@pytest.mark.parametrize("page", PAGES + INDEXES, ids=name_of)
def test_links_within_the_project_lead_somewhere(page):
    def prose(path):
        return BLOCK.sub("", path.read_text("utf-8"))

    for target, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", prose(page)):
        path = page.parent / unquote(target) if target else page
        assert path.exists(), f"{page.name} links to {target}"
        if anchor and path.suffix == ".md":
            headings = re.findall(r"(?m)^#+ (.*)$", prose(path))
            assert anchor in [re.sub(r"[^\w\- ]", "", title).lower().replace(" ", "-") for title in headings]


def test_the_citation_names_this_version():
    assert f"\nversion: {import_module('moo').__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
