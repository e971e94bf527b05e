"""CPU time to write a run's workbook and to read it back, in turns with an earlier checkout.

    python -m experiments.workbook RUN [RUN ...] --released FOLDER [--repeats 3]

RUN is a run folder that both can open, so trace it with the earlier one. Each time is that of a whole process,
`moo pick RUN --out FILE` or `moo check CASE FILE`, and the least of the repeats. Each checkout reads its own workbook.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parent.parent


def run_moo(checkout, *arguments):
    """The command's CPU seconds and its JSON, which is None if it fails."""
    command = [sys.executable, "-m", "moo", *map(str, arguments), "--json"]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(command, cwd=checkout, env=os.environ | {"PYTHONPATH": str(checkout)}, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    if done.returncode:
        print(f"{checkout}: {done.stderr.decode().strip()}", file=sys.stderr)
        return seconds, None
    return seconds, json.loads(done.stdout)


def measure(checkout, run, workbook):
    """Seconds to write and to read, and megabytes. Reading is None where the checkout refuses its own workbook."""
    writing, chosen = run_moo(checkout, "pick", run, "--out", workbook)
    if chosen is None:
        raise SystemExit(f"{checkout} could not write the workbook of {run}")
    reading, checked = run_moo(checkout, "check", run / "case", workbook)
    if checked is not None and abs(checked["profit"] - chosen["profit"]) > 1e-12 * abs(chosen["profit"]):
        raise SystemExit(f"{checkout} read back another schedule than it wrote")
    return writing, None if checked is None else reading, workbook.stat().st_size / 1e6


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("runs", type=Path, nargs="+", metavar="RUN")
    parser.add_argument("--released", type=Path, required=True, metavar="FOLDER")
    parser.add_argument("--repeats", type=int, default=3)
    asked = parser.parse_args()
    checkouts = {"earlier": asked.released.resolve(), "this": ROOT.resolve()}
    print("| run | checkout | write (s) | read back (s) | MB |\n|---|---|---:|---:|---:|")
    for run in asked.runs:
        rounds = {name: [] for name in checkouts}
        with tempfile.TemporaryDirectory() as scratch:
            for _ in range(asked.repeats):
                for name, checkout in checkouts.items():
                    rounds[name].append(measure(checkout, run.resolve(), Path(scratch) / f"{name}.xlsx"))
        for name, measured in rounds.items():
            writing, reading, sizes = zip(*measured, strict=True)
            read = "refused" if None in reading else f"{min(reading):.1f}"
            print(f"| {run.name} | {name} | {min(writing):.1f} | {read} | {sizes[0]:.1f} |", flush=True)


if __name__ == "__main__":
    main()
