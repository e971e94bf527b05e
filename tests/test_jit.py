"""The compile cache: never stale, and never the cause of a failure."""

import os
import subprocess
import sys
from importlib import import_module, invalidate_caches

import pytest
from numba.core.compiler import CompileResult

from moo import jit
from moo.jit import cache
from tests.support import ROOT

FILES = {
    "toy_limits": "import numpy as np\nSCALE = 2.0\nSHIFT = 0.0\nTABLE = np.zeros(2000)\nTABLE[1000] = 0\n",
    "toy_shapes": "from collections import namedtuple\nPair = namedtuple('Pair', 'low high')\n",
    "toy_callee": """import toy_limits
from toy_limits import SCALE, TABLE
from moo.jit import inner_kernel
@inner_kernel
def factor(x, extra=0.0):
    return SCALE * x + toy_limits.SHIFT + TABLE[1000] + extra
""",
    "toy_caller": """from toy_callee import factor
from moo.jit import kernel
@kernel
def scaled(pair):
    return factor(pair.low)
""",
}


class Toy:
    """A kernel that is spread over four files, and loaded afresh for each call as a new process would."""

    def __init__(self, folder):
        self.folder, self.cache = folder, folder / "cache"
        for name, text in FILES.items():
            (folder / f"{name}.py").write_text(text)

    def edit(self, name, old, new):
        (self.folder / f"{name}.py").write_text(FILES[name].replace(old, new))

    def forget(self):
        for name in FILES:
            sys.modules.pop(name, None)
        invalidate_caches()

    def run(self):
        """The result, and whether the code came from the cache."""
        self.forget()
        scaled = import_module("toy_caller").scaled
        return scaled(import_module("toy_shapes").Pair(low=1.0, high=5.0)), bool(scaled.stats.cache_hits)


@pytest.fixture
def toy(tmp_path, monkeypatch):
    toy = Toy(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(cache, "_troubles", [])
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(toy.cache))
    yield toy
    toy.forget()


@pytest.mark.parametrize(
    ("name", "old", "new", "result"),
    [
        ("toy_callee", "SCALE * x", "SCALE * x * 4", 8),
        ("toy_callee", "extra=0.0", "extra=1.0", 3),
        ("toy_limits", "SCALE = 2.0", "SCALE = 3.0", 3),
        ("toy_limits", "SHIFT = 0.0", "SHIFT = 0.5", 2.5),
        ("toy_limits", "[1000] = 0", "[1000] = 7", 9),
        ("toy_shapes", "low high", "high low", 2),
    ],
)
def test_a_change_in_another_file_is_compiled(toy, name, old, new, result):
    assert toy.run() == (2, False)
    toy.edit(name, old, new)
    assert toy.run() == (result, False)


def test_an_edit_that_changes_no_kernel_costs_no_compile(toy):
    toy.run()
    toy.edit("toy_callee", "@inner", "# A remark.\nUNUSED = 1\n@inner")
    assert toy.run() == (2, True)


def test_a_new_caller_loads_its_callee(toy):
    toy.run()
    toy.edit("toy_caller", "pair.low", "pair.high")
    assert toy.run() == (10, False)
    assert sys.modules["toy_callee"].factor.stats.cache_hits


def test_a_constant_that_is_changed_while_running_does_not_poison_the_cache(toy):
    cache.first_fingerprint(import_module("toy_caller").scaled)
    sys.modules["toy_callee"].SCALE = 9.0
    assert sys.modules["toy_caller"].scaled(import_module("toy_shapes").Pair(1.0, 5.0)) == 9
    assert toy.run() == (2, False)


@pytest.mark.parametrize("damage", [lambda _: b"", lambda old: old[:100], lambda old: old[:999] + b"??" + old[1001:]])
def test_a_damaged_file_is_compiled_again_and_mended(toy, damage):
    toy.run()
    for file in toy.cache.rglob("*.nbc"):
        file.write_bytes(damage(file.read_bytes()))
    assert [toy.run(), toy.run()] == [(2, False), (2, True)]


def test_a_folder_that_cannot_be_written_gets_one_notice(toy, caplog):
    toy.cache.write_text("a file is in the way")
    assert [toy.run(), toy.run()] == [(2, False), (2, False)]
    assert caplog.text.count("Cannot keep the compiled loops") == 1


def test_a_read_only_install_uses_the_users_folder(toy, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR")
    monkeypatch.setattr("platformdirs.user_cache_path", lambda *_, **__: toy.cache)
    (toy.folder / "__pycache__").write_text("a file is in the way")
    assert [toy.run(), toy.run()] == [(2, False), (2, True)]


def test_old_versions_do_not_pile_up(toy, monkeypatch):
    monkeypatch.setattr(cache, "_VERSIONS_KEPT", 2)
    for scale in "345":
        toy.edit("toy_limits", "2.0", scale)
        toy.run()
    assert sorted(file.name[:6] for file in toy.cache.rglob("*.nbc")) == ["factor", "factor", "scaled", "scaled"]
    assert toy.run() == (5, True)


@pytest.mark.parametrize("name", ["_reduce", "_rebuild"])
def test_a_numba_without_a_private_name_only_costs_a_compile(toy, monkeypatch, caplog, name):
    monkeypatch.delattr(CompileResult, name)
    assert [toy.run(), toy.run()] == [(2, False), (2, False)]
    assert caplog.text.count("compiled loops") == 1


def test_only_options_that_numba_has_are_passed():
    assert jit._known(_nrt=False, no_such_option=True) == {"_nrt": False}


def test_another_process_loads_the_code_without_the_compiler(toy):
    toy.run()
    script = """import sys, toy_shapes; from toy_caller import scaled
print(scaled(toy_shapes.Pair(1.0, 5.0)), len(scaled.stats.cache_hits), "scipy.linalg" in sys.modules)"""
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=toy.folder, env=environment, capture_output=True, text=True
    )
    assert done.stdout.split() == ["2.0", "1", "False"], done.stderr


def test_the_notice_comes_once_a_process_and_only_when_something_is_compiled(toy):
    script = """import sys, numpy as np
from moo.instance.market import total_income
from moo.instance.offers import Offers, best_output
one = np.ones(1)
total_income(np.ones((1, 10)), one, one)
if sys.argv[1] == "two loops":
    best_output(Offers(one, one, np.arange(2), one, one, one, one), 0, 1.0)"""

    def notices(loops):
        command = [sys.executable, "-c", script, loops]
        done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
        return done.stderr.splitlines()

    notice = jit.COMPILING_NOTICE
    assert [notices("one loop"), notices("two loops"), notices("two loops")] == [[notice], [notice], []]
    assert "may need a few more" in notice  # which the second run shows to be so


@pytest.mark.parametrize("name", ["three-unit", "gas-coal-week"])
def test_no_kernel_is_compiled_twice_for_read_only_or_strided_arrays(name):
    script = """import gc, sys, numba, moo
case = moo.load_case(sys.argv[1])
moo.trace_front(case, points=3, jobs=1)
moo.trace_front(case, method="nsga2", population=8, generations=2, jobs=1)
kernels = [one for one in gc.get_objects() if numba.extending.is_jitted(one) and one.targetoptions.get("nogil")]
print(sum(len(one.signatures) == 1 for one in kernels))
print(*(one.__name__ for one in kernels if len(one.signatures) > 1))"""
    done = subprocess.run([sys.executable, "-c", script, name], cwd=ROOT, capture_output=True, text=True, check=True)
    once, *twice = done.stdout.split()
    assert int(once) > 5
    assert twice == []
