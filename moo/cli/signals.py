"""Ctrl-C, a request to terminate and a hang-up all end a command in good order, with KeyboardInterrupt.

A signal is only noted at first, and the command stops at its next progress report, where its state is whole. Work that
makes no report soon enough is interrupted wherever it is, with two exceptions:

- during an import, because a compiled library that is stopped while it loads may crash;
- while an interrupt is being handled, so that a second Ctrl-C cannot cut short the save that the first one began.
"""

import _thread
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

EXIT_STATUS = 130
PATIENCE = 0.3  # seconds to wait for a progress report

_LOOK_SECONDS = 0.1

_signalled_at: float | None = None


def was_signalled() -> bool:
    return _signalled_at is not None


def stop_if_signalled() -> None:
    if was_signalled():
        raise KeyboardInterrupt


@contextmanager
def handling_signals(*, ignore_afterwards: bool = False) -> Iterator[None]:
    """Handle the signals within the block. `ignore_afterwards` is for a process that has nothing left but to exit."""
    global _signalled_at
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    outer_imports = _imports_under_way(sys._getframe())
    ended = threading.Event()
    report_unraisable = sys.unraisablehook

    def on_signal(number: int, frame: FrameType | None) -> None:
        global _signalled_at
        if _signalled_at is None:
            _signalled_at = time.monotonic()
        elif _is_overdue() and not ended.is_set():
            is_importing = _imports_under_way(frame) > outer_imports
            if not is_importing and not _is_handling_interrupt():
                raise KeyboardInterrupt

    def repeat_signal() -> None:
        """This also makes up for an interrupt that a library has swallowed."""
        while not ended.wait(_LOOK_SECONDS):
            if _is_overdue():
                _signal_main_thread()

    def on_unraisable(event: Any) -> None:
        """Python prints and drops an interrupt that strikes in a finaliser."""
        if not issubclass(event.exc_type, KeyboardInterrupt):
            report_unraisable(event)

    handlers = {number: signal.signal(number, on_signal) for number in _stop_signals()}
    sys.unraisablehook = on_unraisable
    repeater = threading.Thread(target=repeat_signal, daemon=True)
    repeater.start()
    try:
        yield
    finally:
        ended.set()
        repeater.join()
        sys.unraisablehook = report_unraisable
        for number, handler in handlers.items():
            signal.signal(number, signal.SIG_IGN if ignore_afterwards else handler)
        _signalled_at = None


def _stop_signals() -> list[signal.Signals]:
    numbers = [signal.SIGINT, signal.SIGTERM]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
        numbers.append(signal.SIGHUP)
    return numbers


def _is_overdue() -> bool:
    return _signalled_at is not None and time.monotonic() - _signalled_at >= PATIENCE


def _signal_main_thread() -> None:
    if hasattr(signal, "pthread_kill"):  # a real signal also ends a wait for input
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
    else:
        _thread.interrupt_main()


def _imports_under_way(frame: FrameType | None) -> int:
    count = 0
    while frame is not None:
        if frame.f_code.co_filename == "<frozen importlib._bootstrap>":
            count += 1
        frame = frame.f_back
    return count


def _is_handling_interrupt() -> bool:
    error = sys.exception()
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__context__
    return error is not None
