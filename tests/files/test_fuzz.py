"""Damaged files give a result or an InputError, never any other exception."""

import logging
import os
import random
import re
from contextlib import suppress

import pytest

import moo
from moo.files import save_case
from moo.files.prices import read_prices
from tests.files.prices.kinds import KINDS
from tests.files.table.test_reader import SAME
from tests.support import ROOT, random_case

ROUNDS = int(os.environ.get("MOO_FUZZ_ROUNDS", 300))
PIECES = [
    *',;\t|"\'\r\n#=-+.:() \x00\ufeff²\uff19', "", "\n\n", "nan", "inf", "1e999", "1e15", "9" * 30, "0", "25",
    "24:00", "00:00", "1,234", "1.234", "2025-01-14", "0001-01-01", "31/12/9999", "01/02/03", "Total", "unit", "price",
    "Hour", "date", "(kW)", "sep=", "HE 1", "heat_rate", "a", "Time Zone", "+99:99", "minute",
]  # fmt: skip


def damaged(data, rng):
    for _ in range(rng.choice([1, 1, 2, 5])):
        way = rng.randrange(6)
        parts = re.split(rb"([,;\t\n])", data) if way < 2 else data.splitlines(keepends=True) or [b""]
        at = rng.randrange(min(len(parts), rng.choice([4, 30, 10_000])))
        if way < 2:
            parts[at] = rng.choice(PIECES).encode() + parts[at] * way
        elif way == 2:
            parts[at : at + rng.choice([1, 3, 999])] = []
        elif way == 3:
            parts.insert(at, rng.choice(parts))
        elif way == 4:
            parts[at] = parts[at][: rng.randrange(len(parts[at]) + 1)] + rng.randbytes(rng.randrange(3))
        else:
            parts = [
                b",".join(cells) + b"\n" for cells in zip(*(line.strip().split(b",") for line in parts), strict=False)
            ]
        data = b"".join(parts)
    return data


@pytest.fixture(autouse=True)
def quiet(caplog):
    caplog.set_level(logging.ERROR, "moo")


def outcomes(attempt, rounds=ROUNDS):
    """The share of attempts that gave a result."""
    results = 0
    for seed in range(rounds):
        with suppress(moo.InputError):
            attempt(random.Random(seed))
            results += 1
    return results / rounds


def test_cases(tmp_path):
    def attempt(rng):
        save_case(cases[rng.randrange(len(cases))], tmp_path)
        path = rng.choice(sorted(tmp_path.iterdir()))
        content = (
            rng.choice(list(SAME.values())) if path.name == "units.csv" and rng.random() < 0.6 else path.read_bytes()
        )
        path.write_bytes(damaged(content.encode() if isinstance(content, str) else content, rng))
        moo.load_case(tmp_path)

    cases = [random_case(seed, units=3) for seed in range(8)]
    assert 0.05 < outcomes(attempt) < 0.95


def test_workbooks(tmp_path):
    def attempt(rng):
        data = bytearray(clean)
        data[rng.randrange(len(data))] ^= 1 << rng.randrange(8)
        (tmp_path / "case.xlsx").write_bytes(data)
        assert moo.load_case(tmp_path / "case.xlsx").fingerprint == case.fingerprint

    case = random_case(1)
    save_case(case, tmp_path / "case.xlsx")
    clean = (tmp_path / "case.xlsx").read_bytes()
    assert 0.05 < outcomes(attempt, ROUNDS // 4) < 0.95


def test_schedules(tmp_path):
    def attempt(rng):
        (tmp_path / "schedule.csv").write_bytes(damaged(rng.choice(samples), rng))
        moo.check(case, moo.load_schedule(case, tmp_path / "schedule.csv"))

    case = moo.load_case("three-unit")
    printed = "Hour,U1,U2,U3\n" + "".join(f"{hour},0,130,200\n" for hour in range(1, 13)) + "Total,0,1,2\n"
    samples = [printed.encode(), (ROOT / "problems/three-unit/published/singhal-table4-pbuc.csv").read_bytes()]
    assert 0.05 < outcomes(attempt) < 0.95


def test_prices(tmp_path):
    def attempt(rng):
        content, options, *_ = rng.choice(list(KINDS.values()))
        (tmp_path / "export.csv").write_bytes(damaged(content, rng))
        read_prices(tmp_path / "export.csv", **options, period_minutes=rng.choice([None, None, 60]))

    assert 0.05 < outcomes(attempt) < 0.95
