import os
import subprocess
import sys

CALLEE = "from moo.jit import inner_kernel\n@inner_kernel\ndef factor(x):\n    return {} * x\n"
CALLER = """import numpy as np
from callee import factor
from moo.jit import kernel
@kernel
def scaled(x):
    return np.ones(2) * factor(x)
"""
MAIN = """import sys, caller
print(caller.scaled(1.0)[0], sum(caller.scaled.stats.cache_hits.values()), "scipy.linalg" in sys.modules)
"""


def test_the_cache_loads_without_the_compiler_and_follows_a_changed_callee(tmp_path):
    def run():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
        done = subprocess.run(
            [sys.executable, "-c", MAIN], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        return done.stdout.split() or done.stderr

    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(2))
    assert run()[:2] == ["2.0", "0"]
    assert run() == ["2.0", "1", "False"]
    (tmp_path / "callee.py").write_text(CALLEE.format(3))
    assert run()[:2] == ["3.0", "0"]
