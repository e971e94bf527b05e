import numpy as np
import pytest

import moo
from moo.files import save_schedule

UNITS = {"unit": ["U1", "U2"], "p_min": [10, 10], "p_max": [100, 50], "cost_linear": [1, 2]}
CASE = moo.Case.from_frames(UNITS, {"price": [5, 6, 7], "reserve": [9, 9, 9]})
POWER = [[100, 80.5, 0], [0, 20, 50]]
LONG = "period,unit,on,power\n1,U1,1,100\n1,U2,0,0\n2,U1,1,80.5\n2,U2,1,20\n3,U1,0,0\n3,U2,1,50\n"


@pytest.fixture
def load(tmp_path):
    def load_text(text, case=CASE):
        (tmp_path / "schedule.csv").write_text(text, encoding="utf-8")
        return moo.load_schedule(case, tmp_path / "schedule.csv")

    return load_text


@pytest.mark.parametrize(
    "text",
    [
        LONG,
        "Hour;Generator;Status;Output (MW)\n-;-;-;-\n"
        + LONG.partition("\n")[2].replace(",", ";").replace(".", ",").replace("U", "u"),
        LONG.replace(",1,", ",yes,") + "3,Total,1,50\n",
        "Hour,U1,U2\n1,100,0\n2,80.5,20\n3,0,50\n",
        "U2,U1\n0,100\n20,80.5\n50,0\n",
        "Table 6. Dispatch\nHours\tU1\tU2\tFuel Cost (Rs)\n1\t100\t-\t7\n2\t80.5\t20\t8\n3\t\t50\t9\nTotal\t\t\t24\n",
        "h,Pd (MW),Output (MW),\n,,P₁ (MW),P₂ (MW)\n1,700,100,0\n2,750,80.5,20\n3,800,0,50\n",
        "Hour,Unit 1,Unit 2,Total\nH1,100,0,100\nH2,80.5,20,100.5\nH3,0,50,50\n,180.5,70,250.5\n",
        "Hour,1,2\n0,100,0\n1,80.5,20\n2,0,50\n",
        "Hour,U1,U2\n1E+00,100,0\n2.0,80.5,20\n\uff13,0,50\n",
        "Unit,1,2,3,Total\nU1,100,80.5,0,180.5\nU2,0,20,50,70\nTotal,100,100.5,50,250.5\n",
        "Unit,1,2,3\n1,100,80.5,0\n2,0,20,50\n",
    ],
)
def test_as_papers_and_people_write_it(load, text):
    schedule = load(text)
    assert schedule.power.tolist() == POWER
    assert schedule.on.tolist() == (np.array(POWER) > 0).tolist()


@pytest.mark.parametrize("header", [",Power (MW),,Reserve (MW),\nHour,U1,U2,U1,U2", "Hour,P1,P2,R1,R2"])
def test_printed_reserve(load, header):
    schedule = load(f"{header}\n1,100,0,0,0\n2,80.5,20,4,5\n3,0,50,0,0\n")
    assert (schedule.power.tolist(), schedule.reserve.tolist()) == (POWER, [[0, 4, 0], [0, 5, 0]])


def test_time_stamps_that_a_spreadsheet_respelt(load):
    case = moo.Case.from_frames(UNITS, {"period": [f"2025-01-02 0{hour}:00" for hour in range(3)], "price": [5, 6, 7]})
    assert (
        load("time,U1,U2\n1/2/2025 2:00,0,50\n1/2/2025 0:00,100,0\n1/2/2025 1:00,80.5,20\n", case).power.tolist()
        == POWER
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Hour,U1,Total\n1,100,0\n2,80,0\n3,0,0\n", "no output for the units U2"),
        ("Hour,U1,U2\n1,100,0\n2,80,0\n", "no row for unit 'U1' in period 3"),
        ("Hour,U1,U2\n1,100,0\n2,80,nan\n3,0,0\n", "row 3, unit U2: 'nan' is not a finite number"),
        ("Hour,U1,U2,U1,U2\n1,100,0,9,9\n2,80,0,9,9\n3,0,0,9,9\n", "duplicate column for unit 'U1'"),
        ("Hour,U1,U2\n1,1,0\n2,1,1\n3,0,1\n", "only 0 and 1"),
        (LONG + "3,U2,1,50\n", "duplicate row"),
        (LONG.replace("U2", "Coal"), "unknown unit 'Coal'"),
        (LONG.replace("power", "powr"), "did you mean 'power'"),
        ("a,b\nx,y\n", "a schedule has the columns"),
    ],
)
def test_refused(load, text, message):
    with pytest.raises(moo.InputError, match=message):
        load(text)


@pytest.mark.parametrize("name", ["schedule.csv", "schedule.xlsx"])
def test_a_saved_schedule_reads_back_exactly(tmp_path, name):
    case = moo.Case.from_frames(UNITS | {"unit": ["=A1", "Total"]}, {"price": [5, 6, 7]})
    rng = np.random.default_rng(0)
    schedule = moo.Schedule.from_arrays(case, rng.random((2, 3)) < 0.5, rng.random((2, 3)), rng.random((2, 3)))
    save_schedule(schedule, tmp_path / name)
    assert moo.load_schedule(case, tmp_path / name).to_frame().equals(schedule.to_frame())
