"""Many runs over cases, settings, price scenarios, methods and seeds, in local processes or on Dask."""

from moo.study.result import StudyResult
from moo.study.runner import run_study

__all__ = ["StudyResult", "run_study"]
