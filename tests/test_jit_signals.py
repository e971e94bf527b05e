"""A signal handler that raises never crashes a kernel, and its exception always reaches the caller."""

import os
import signal
import subprocess
import sys
from typing import NamedTuple

import numba
import numpy as np
import pytest

from moo.jit import kernel
from tests.support import ROOT

pytestmark = pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs an interval timer")

KERNELS = """
from typing import NamedTuple
import numpy as np
from moo.jit import kernel

class Span(NamedTuple):
    low: float
    high: float

class Table(NamedTuple):
    values: np.ndarray
    span: Span

@kernel
def arrays(values):
    return values.copy(), values.copy()

@kernel
def named_tuple(table):
    return Table(table.values.copy(), Span(table.span.low, table.values.sum())), 1

@kernel
def draw(generator):
    return generator.random()

values = np.ones(500)
CALLS = {
    "arrays": lambda: arrays(values)[1].sum() == 500,
    "named_tuple": lambda: named_tuple(Table(values, Span(0.0, 0.0)))[0].span.high == 500,
    "generator": lambda: draw(generator) < 1,
}
generator = np.random.default_rng(0)
"""

DURING_CALLS = """
import random, signal, sys
from toy_kernels import CALLS

call = CALLS[sys.argv[1]]
call()
signal.signal(signal.SIGALRM, signal.default_int_handler)
interrupts = 0
for _ in range(3000):
    try:
        signal.setitimer(signal.ITIMER_REAL, random.uniform(1e-5, 1e-4))
        for _ in range(10**6):
            assert call()
    except KeyboardInterrupt:
        interrupts += 1
print(interrupts)
"""

# The timer is set as Numba starts its work, and then fires every millisecond. The handler raises an ordinary exception.
DURING_FIRST_CALL = """
import signal
from numba.core import event
from toy_kernels import CALLS, named_tuple

class StartTimer(event.Listener):
    def on_start(self, _):
        if not started:
            started.append(True)
            signal.setitimer(signal.ITIMER_REAL, 1e-4, 1e-3)
    def on_end(self, _):
        pass

def time_out(*_):
    signal.signal(signal.SIGALRM, signal.SIG_IGN)
    raise TimeoutError

started = []
event.register("numba:compiler_lock", StartTimer())
signal.signal(signal.SIGALRM, time_out)
try:
    CALLS["named_tuple"]()
except TimeoutError:
    print("interrupted")
print(len(named_tuple.signatures), CALLS["named_tuple"](), len(named_tuple.stats.cache_hits))
print(signal.getsignal(signal.SIGINT) is signal.default_int_handler)
"""


def run(script, folder, *arguments):
    (folder / "toy_kernels.py").write_text(KERNELS)
    environment = os.environ | {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": str(folder / "cache")}
    script = f"import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n{script}"
    command = [sys.executable, "-c", script, *arguments]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.split()


@pytest.mark.parametrize("call", ["arrays", "named_tuple", "generator"])
def test_every_interrupt_of_a_running_kernel_reaches_the_caller(tmp_path, call):
    assert run(DURING_CALLS, tmp_path, call) == ["3000"]


def test_an_interrupt_waits_until_the_kernel_is_compiled_or_loaded(tmp_path):
    compiled = run(DURING_FIRST_CALL, tmp_path)
    loaded = run(DURING_FIRST_CALL, tmp_path)
    assert compiled == ["interrupted", "1", "True", "0", "True"]
    assert loaded == ["interrupted", "1", "True", "1", "True"]


class Pair(NamedTuple):
    first: np.ndarray
    second: np.ndarray


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))


def test_returning_a_named_tuple_leaks_no_reference(own_cache):
    swap = kernel(lambda pair: Pair(pair.second, pair.first))
    pair = Pair(np.zeros(1), np.ones(1))
    assert swap(pair).first is pair.second
    before = sys.getrefcount(pair.first), sys.getrefcount(Pair)
    for _ in range(100):
        swap(pair)
    after = sys.getrefcount(pair.first), sys.getrefcount(Pair)
    assert after == before


def test_a_kernel_draws_the_numbers_that_numpy_draws(own_cache):
    def draw(generator):
        return generator.random(), generator.integers(0, 10), generator.integers(0, 2**60)

    ours, numpys, compiled = np.random.default_rng(1), np.random.default_rng(1), kernel(draw)
    assert [compiled(ours) for _ in range(3)] == [draw(numpys) for _ in range(3)]


def test_types_that_may_need_python_code_are_refused(own_cache):
    with pytest.raises(TypeError, match="A kernel returns numbers"):
        kernel(lambda: np.float64)()
    with pytest.raises(TypeError, match="A kernel takes numbers"):
        kernel(lambda text: 1)("text")


def test_other_compiled_functions_are_left_alone(own_cache):
    assert kernel(lambda: 1)() == 1
    assert numba.njit(lambda text: [text])("text") == ["text"]
