import os
import pickle
import sys
import time
from contextlib import closing
from functools import partial

import psutil

import moo
from moo.study.local import LocalWorkers
from moo.study.tasks import Task, perform


def task(key, function, *arguments):
    return Task(key, partial(function, *arguments), {})


def test_a_crash_an_error_and_stray_output_each_stay_with_their_own_task(tmp_path):
    once = f"import os\nif not os.path.exists(path := {str(tmp_path / 'died')!r}): os.mkdir(path); os._exit(1)"
    tasks = [
        task("crash", os._exit, 7),
        task("error", divmod, 1, 0),
        task("noise", os.write, 1, b"a solver's chatter\n"),
        task("unlucky", exec, once, {}),
        task("sum", sum, [1, 2]),
    ]
    with closing(LocalWorkers(1)) as workers:
        outcomes = dict(workers.outcomes(tasks))
    assert [outcomes[one.key].status for one in tasks] == ["failed", "failed", "done", "done", "done"]
    assert "died 2 times (exit status 7)" in outcomes["crash"].reason
    assert outcomes["error"].reason.startswith("ZeroDivisionError")
    assert outcomes["sum"].value == 3


def test_tasks_are_drawn_as_needed_and_closing_ends_those_that_run():
    tasks = iter([task("quick", os.getpid), *(task(f"slow {number}", time.sleep, 3600) for number in range(100))])
    with closing(LocalWorkers(1)) as workers:
        _, outcome = next(workers.outcomes(tasks))
    assert len(list(tasks)) == 99
    assert not psutil.pid_exists(outcome.value)


def test_what_a_task_leaves_in_a_reference_cycle_is_freed(monkeypatch):
    monkeypatch.setattr(sys, "left_by_task", [], raising=False)
    code = "import sys, weakref; cycle = lambda: 0; cycle.me = cycle; sys.left_by_task += [weakref.ref(cycle)]"
    code += "; del cycle"
    perform(task("cycle", exec, code, {}).packed(), moo.__version__)
    assert [reference() for reference in sys.left_by_task] == [None]


def test_a_worker_of_another_version_refuses_the_task():
    outcome = pickle.loads(perform(task("sum", sum, [1]).packed(), "0.0.0"))
    assert outcome.status == "failed" and "moo 0.0.0" in outcome.reason
