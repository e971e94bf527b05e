"""A local worker process: packed tasks come on standard input, and their outcomes go to standard output."""

import gc
import logging
import os
import pickle
import queue
import sys
import threading

from moo import __version__
from moo.study.tasks import perform


def serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a solver prints must not land among the answers
    told: set[str] = set()

    def is_news(notice: logging.LogRecord) -> bool:
        """Hundreds of runs of one case would give the same notices."""
        before = len(told)
        told.add(notice.getMessage())
        return len(told) > before

    logging.getLogger("moo").addFilter(is_news)
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        """The pipe closes when the study ends, even by a kill, and no worker outlives it."""
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    try:
        while True:
            pickle.dump(perform(requests.get(), __version__), answers)
            answers.flush()
            gc.freeze()  # what is left is libraries, which later collections need not walk
    except BrokenPipeError:
        os._exit(0)
