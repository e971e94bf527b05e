"""Signal handlers wait while a kernel is compiled or loaded from the cache.

An exception from a handler, such as Ctrl-C's KeyboardInterrupt, is not safe inside Numba. In a finaliser or a callback
from LLVM it is dropped, elsewhere it can be taken for a typing error, and it can leave the compiler half set up for the
rest of a notebook's life. So the handler runs once the kernel is ready and saved: about ten seconds for the largest.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from types import FrameType
from typing import Any

Handler = Callable[[int, FrameType | None], Any]


def hold_signals_while_compiling(kernel: Any) -> None:
    """Numba calls `_compile_for_args` only when it has no code for the arguments' types, so other calls pay nothing."""
    with suppress(AttributeError):  # with NUMBA_DISABLE_JIT, a kernel is a plain function
        kernel._compile_for_args = _signals_held()(kernel._compile_for_args)


@contextmanager
def _signals_held() -> Iterator[None]:
    """Note each signal that has a Python handler, and run the handlers on leaving.

    Masking the signals would not do: another thread would receive them, and Python would still run the handler here.
    """
    if threading.current_thread() is not threading.main_thread():  # the only thread that runs handlers
        yield
        return
    handlers: dict[int, Handler] = {}
    arrived: dict[int, FrameType | None] = {}
    holding = False
    number: int

    def note(number: int, frame: FrameType | None) -> None:
        if holding:
            arrived[number] = frame
        else:  # while the handlers are being exchanged
            handlers[number](number, frame)

    with ExitStack() as on_leaving:  # it runs every callback, last first, even if one of them raises
        try:
            for number in signal.valid_signals():
                if callable(handler := signal.getsignal(number)):
                    handlers[number] = handler
                    signal.signal(number, note)
            holding = True
            yield
        finally:
            holding = False
            for number, frame in reversed(arrived.items()):
                on_leaving.callback(handlers[number], number, frame)
            for number, handler in handlers.items():
                on_leaving.callback(signal.signal, number, handler)
