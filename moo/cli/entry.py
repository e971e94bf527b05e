"""The process around a command: its signals, its streams and its exit status.

This module imports next to nothing, so that signals are handled from the first moments of a run.
"""

import gc
import glob
import io
import os
import sys
import threading

from moo.cli import signals
from moo.cli.streams import TolerantStream, tolerant_streams
from moo.errors import MooError


def main(arguments: list[str] | None = None) -> None:
    """Run one command and exit with its status. Without `arguments`, this process is the command line itself."""
    if arguments is not None:
        sys.exit(_run(arguments, owns_process=False))
    gc.set_threshold(20_000)  # the libraries' imports make many objects that stay, and each collection walks them
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a currency sign that the console lacks is no error
    status = _run(_expand_wildcards(sys.argv[1:]) if sys.platform == "win32" else sys.argv[1:], owns_process=True)
    if any(thread.name == "moo-proof" for thread in threading.enumerate()):
        # HiGHS may take long to notice an interrupt or a time limit, and an orderly exit would wait for it.
        os._exit(status)
    gc.freeze()  # Python would spend much of a short run on collecting Numba's objects at exit
    sys.exit(status)


def _expand_wildcards(arguments: list[str]) -> list[str]:
    """The shells of Windows leave `runs/*` to the program."""
    expanded = []
    for word in arguments:
        matches = sorted(glob.glob(word)) if "*" in word else []
        expanded += matches or [word]
    return expanded


def _run(arguments: list[str], *, owns_process: bool) -> int:
    try:
        with signals.handling_signals(ignore_afterwards=owns_process), tolerant_streams() as output:
            return _status_of(arguments, output)
    except KeyboardInterrupt:
        return signals.EXIT_STATUS


def _status_of(arguments: list[str], output: TolerantStream) -> int:
    from moo.cli.app import run_command
    from moo.cli.output import print_json, say

    try:
        signals.stop_if_signalled()
        status = run_command(arguments)
        output.require_delivered()
    except MooError as error:
        say(f"Error: {error}")
        if "--json" in arguments:
            print_json({"status": error.status, "error": str(error)})
        return error.exit_status
    except Exception:
        signals.stop_if_signalled()  # compiled code may have turned the interrupt into another error
        raise
    return signals.EXIT_STATUS if signals.was_signalled() else status
