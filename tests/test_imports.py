"""The direction of imports, and what each command leaves unloaded."""

import ast
import graphlib
import shutil
import subprocess
import sys
from functools import cache
from importlib.util import resolve_name

import pytest

from tests.support import ROOT

LINT_IMPORTS = "import sys; from importlinter.cli import lint_imports; sys.exit(lint_imports(no_cache=True))"


def lint_imports(root):
    return subprocess.run([sys.executable, "-c", LINT_IMPORTS], cwd=root, capture_output=True, text=True)


def test_imports_follow_the_layers():
    result = lint_imports(ROOT)
    assert result.returncode == 0, result.stdout + result.stderr


def test_an_import_against_the_layers_is_caught(tmp_path):
    shutil.copytree(ROOT / "moo", tmp_path / "moo", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    (tmp_path / "moo/schedule/cheat.py").write_text("def peek():\n    from moo.exact import engine\n")
    result = lint_imports(tmp_path)
    assert result.returncode == 1
    assert "moo.schedule.cheat -> moo.exact.engine" in result.stdout


# The released conveniences. Each imports the module that does its work, which in turn imports the method's class.
CONVENIENCES = {
    "moo.case.case": {"_repr_html_", "window"},
    "moo.schedule.checker": {"_repr_html_"},
    "moo.schedule.solution": {"_repr_html_"},
    "moo.front.front": {"_repr_html_", "to_frame", "save", "plot"},
}
# These name `Case` in annotations alone, and serve its methods.
ONLY_FOR_TYPES = {
    (f"moo.case.{name}", "moo.case.case") for name in ("features", "oddities", "side_constraints", "tabulate")
}


@cache
def parsed(path):
    return ast.parse(path.read_text("utf-8"))


def import_statements(node, skipped_functions):
    """Those inside functions and under TYPE_CHECKING count too."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Import | ast.ImportFrom):
            yield child
        elif not (isinstance(child, ast.FunctionDef) and child.name in skipped_functions):
            yield from import_statements(child, skipped_functions)


@cache
def imports_of(path, skipped_functions):
    return list(import_statements(parsed(path), skipped_functions))


def import_graph():
    """For each module, the modules of moo that it imports. A lazy package imports what its stub lists."""
    paths = [*sorted((ROOT / "moo").rglob("*.py")), *(ROOT / "moo").glob("*/**/__init__.pyi")]
    files = {".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path for path in paths}
    graph = {module: set() for module in files}
    for module, path in files.items():
        package = ".".join(path.relative_to(ROOT).parent.parts)
        for statement in imports_of(path, frozenset(CONVENIENCES.get(module, ()))):
            for alias in statement.names:
                name = alias.name
                if isinstance(statement, ast.ImportFrom):
                    source = resolve_name("." * statement.level + (statement.module or ""), package)
                    name = f"{source}.{name}" if f"{source}.{name}" in files else source
                if name in files and (module, name) not in ONLY_FOR_TYPES:
                    graph[module].add(name)
    return graph


def circle_in(graph):
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1][::-1]
    return None


def test_no_modules_import_each_other_in_a_circle():
    assert circle_in(import_graph()) is None


@pytest.mark.parametrize("module", CONVENIENCES)
def test_each_exception_is_a_circle_that_would_be_caught(monkeypatch, module):
    monkeypatch.delitem(CONVENIENCES, module)
    assert module in circle_in(import_graph())


def test_no_module_goes_round_the_layers_through_the_lazy_top_level_names():
    import moo

    for path in (ROOT / "moo").rglob("*.py"):
        for node in imports_of(path, frozenset()):
            if isinstance(node, ast.Import):
                assert "moo" not in [alias.name for alias in node.names], path
            elif isinstance(node, ast.ImportFrom) and node.module == "moo":
                assert not {alias.name for alias in node.names} & set(moo.__all__), path


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        ("--help", "numpy numba"),
        (
            "front ten-unit --points 5 --no-figures",
            "pandas matplotlib pymoo openpyxl charset_normalizer plotly distributed scipy.optimize scipy.sparse",
        ),
    ],
)
def test_a_command_runs_without_the_heavy_libraries_that_it_does_not_need(tmp_path, arguments, unwanted):
    script = f"import sys; sys.modules |= dict.fromkeys({unwanted.split()}); from moo.cli import main; main()"
    command = [sys.executable, "-c", script, *arguments.split()]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
