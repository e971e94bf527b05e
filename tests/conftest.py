import gc
import pickle
from collections import Counter, defaultdict
from functools import cache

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


@pytest.fixture(autouse=True, scope="session")
def commands_built_once():
    """Typer would read every command's signature again for each command that a test runs."""
    import typer.main

    from moo.cli import app

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(app, "build_app", cache(app.build_app))
        patch.setattr(typer.main, "get_command", cache(typer.main.get_command))
        yield


@pytest.fixture
def draft_figures(monkeypatch):
    """For tests that make PNG files and do not look at their resolution."""
    monkeypatch.setattr("moo.plot.saving.DPI", 100)


@pytest.fixture
def studies_in_process(monkeypatch):
    """For tests that are not about workers, each of which takes over a second to start. Tasks are still pickled."""
    from moo import __version__
    from moo.study.tasks import perform

    class Workers:
        def __init__(self, jobs):
            pass

        def outcomes(self, tasks):
            return ((task.key, pickle.loads(perform(task.packed(), __version__))) for task in tasks)

        def close(self):
            pass

    monkeypatch.setattr("moo.study.runner.LocalWorkers", Workers)


def pytest_terminal_summary(terminalreporter):
    """End with what was skipped and why, one line a reason."""
    by_reason = defaultdict(Counter)
    for report in terminalreporter.stats.get("skipped", ()):
        by_reason[report.longrepr[2].removeprefix("Skipped: ")][report.nodeid.partition("::")[0]] += 1
    terminalreporter.section("skipped" if by_reason else "nothing was skipped")
    for reason, files in sorted(by_reason.items()):
        terminalreporter.line(f"{reason}: {', '.join(f'{count} in {file}' for file, count in sorted(files.items()))}")
