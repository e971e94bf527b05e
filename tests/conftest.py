import gc
from collections import Counter, defaultdict

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

gc.set_threshold(50_000)  # imports, Numba and matplotlib make many objects that stay


@pytest.fixture(autouse=True, scope="module")
def survivors_frozen():
    """A study collects garbage after each run; that need not walk the libraries and earlier tests' objects."""
    gc.collect()
    gc.freeze()


def pytest_terminal_summary(terminalreporter):
    """End with what was skipped and why, one line a reason."""
    by_reason = defaultdict(Counter)
    for report in terminalreporter.stats.get("skipped", ()):
        by_reason[report.longrepr[2].removeprefix("Skipped: ")][report.nodeid.partition("::")[0]] += 1
    terminalreporter.section("skipped" if by_reason else "nothing was skipped")
    for reason, files in sorted(by_reason.items()):
        terminalreporter.line(f"{reason}: {', '.join(f'{count} in {file}' for file, count in sorted(files.items()))}")
