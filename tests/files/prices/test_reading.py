"""Ranges, averages, and everything that must be refused or asked about."""

import pytest

import moo
from moo.files.prices import read_price_columns, read_prices, with_prices
from tests.files.prices.exports import expected, hourly, instants, lines, price

QUARTERS = lines("time,price", (f"{t:%Y-%m-%d %H:%M},{price(i)}" for i, t, _ in instants("2025-01-14", 96, 15)))


def without(text, part):
    return lines(line for line in text.splitlines() if part not in line)


def dated(*dates):
    return lines(
        "date,hour,price", (f"{day},{h + 1},{price(24 * at + h)}" for at, day in enumerate(dates) for h in range(24))
    )


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (without(hourly(), "14 05:00"), {}, "row 7: gap: 2025-01-14 05:00 is missing"),
        (hourly().replace(f",{price(5)}\n", ",\n", 1), {}, "gap: 2025-01-14 05:00 is missing"),
        (hourly() + "2025-01-14 05:00,3\n", {}, "row 50: duplicate period 2025-01-14 05:00, also in row 7"),
        (hourly().replace(f",{price(47)}\n", ",NaN\n"), {}, "row 49: the price 'NaN' is not a finite number"),
        (hourly().replace(f",{price(3)}\n", ",inf\n"), {}, "row 5: the price 'inf'"),
        (hourly().replace("15 23:00", "45 23:00"), {}, "row 49: cannot read the time"),
        (hourly().replace("14 05:00", "14 05:10"), {}, "periods last 60 minutes"),
        (hourly().replace("1.25", "1,25", 1), {}, "needs quotes or semicolons"),
        # A missing hour is a clock change only at that hour of that day, and only if autumn's follows.
        (without(hourly("2025-03-29"), "30 14:00"), {}, "gap: 2025-03-30 14:00"),
        (without(hourly("2025-03-22"), "23 02:00"), {}, "gap: 2025-03-23 02:00"),
        (without(hourly("2025-03-29", 6000), "03-30 02:00"), {}, "gap: .* 2025-10-26 lacks .* 2025-03-30"),
        (without(hourly("2025-03-29").replace("time", "time (UTC)"), "30 02:00"), {}, "gap: 2025-03-30 02:00"),
        (without(dated("2025-01-14", "2025-01-15"), "14,24,"), {}, "gap: 2025-01-14 23:00"),
        (dated("2025-01-14", "2025-01-15") + "2025-01-14,24,3\n", {}, "duplicate period"),
        (dated("2025-01-14") + "2025-01-14,25,3\n", {}, "period 25 on 2025-01-14 lies beyond"),
        ("time,DE (EUR),FR (EUR)\n2025-01-14 00:00,1,-\n", {"zone": "FR"}, "'FR' holds no prices"),
        (hourly().replace(f",{price(0)}\n", ",\n"), {}, "gap: no price for 2025-01-14 00:00"),
        ("hour,price\n1,\n2,6\n3,7\n", {}, "row 2: gap: there is no price"),
        ("hour,price\n1,5\n2,6\n4,7\n", {}, "gap: period 3 is missing"),
        (dated("01/02/2025", "03/04/2025"), {}, "day/month or month/day; give --date-order"),
        (dated("01/02/2025"), {"start": "2025-02-01"}, "--date-order"),
        (dated("13/01/2025", "01/14/2025"), {}, "is not a date in the order"),
        ("time,DA price,RT price\n2025-01-14 00:00,1,2\n", {}, "DA price, RT price; choose one with --column"),
        ("time,System price,SE1\n2025-01-14 00:00,1,2\n", {}, "several price columns"),
        ("time,zone,price\n2025-01-14 00:00,A,1\n2025-01-14 01:00,B,2\n", {}, "'zone': A, B; choose one with --zone"),
        ("time,zone,price\n2025-01-14 00:00,NORTH,1\n", {"zone": "NORHT"}, "did you mean 'NORTH'"),
        (hourly(), {"column": "prise"}, "did you mean 'price'"),
        ("time,Load (MW)\n2025-01-14 00:00,700\n", {}, "no column holds prices"),
        ("time;price\n2025-01-14 00:00;1.234\n", {}, "may be 1.234 or 1234.*--decimal"),
        ("when,price\n14/1 0h,5\n14/1 1h,6\n", {}, "cannot read '14/1 0h' as a time"),
        (hourly(), {"start": "2025-01-13"}, "not covered"),
        (hourly(), {"end": "2025-01-16"}, "not covered"),
        (without(hourly(), "15 00:00"), {"start": "2025-01-15"}, "gap"),
        (hourly(), {"start": "2025-01-15", "end": "2025-01-14"}, "is not before"),
        (hourly(), {"start": "tomorrow"}, "--start takes"),
        (hourly(), {"period_minutes": 15}, "cannot be averaged"),
        (hourly(), {"stamps": "middle"}, "beginning or ending"),
        ("<html><body>Sign in</body></html>", {}, "web page"),
        ("", {}, "empty"),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else "",
)
def test_refused(read, text, options, message):
    with pytest.raises(moo.InputError, match=message):
        read(text, **options)


def test_a_range_keeps_its_last_day_and_ignores_faults_outside(read):
    text = without(hourly(count=72), "14 05:00").replace(f",{price(70)}\n", ",NaN\n")
    assert read(text, start="2025-01-15", end="2025-01-15").price.tolist() == expected(48)[24:]
    assert read(text, start="2025-01-15T06:00", end="2025-01-15 09:00").price.tolist() == expected(33)[30:]


def test_day_and_month(read, caplog):
    assert read(dated("01/02/2025", "02/02/2025")).periods[0] == "2025-02-01 00:00"
    assert read(dated("01/02/2025", "01/03/2025")).periods[0] == "2025-01-02 00:00"
    assert read(dated("01/02/2025"), date_order="mdy").periods[0] == "2025-01-02 00:00"
    caplog.clear()
    assert read(dated("01/02/2025")).periods[0] == "01/02/2025 00:00"
    assert "may be day/month or month/day" in caplog.text


def test_options_settle_what_the_file_leaves_open(read):
    assert read(hourly(), stamps="ending").periods[0] == "2025-01-13 23:00"
    assert read("time;price\n2025-01-14 00:00;1.234\n", decimal="comma").price.tolist() == [1234]
    rows = (f"2025-01-14 0{h}:00,{zone},{run},{h}{zone}{run}" for h in (0, 1) for zone in (1, 2) for run in (1, 2))
    assert read(lines("time,zone,sequence,price", rows), zone=["zone=2", "sequence=1"]).price.tolist() == [21, 121]


def test_averages_start_on_the_hour(read, caplog):
    prices = read(without(QUARTERS, " 00:00"), period_minutes=60)
    assert (len(prices), prices.periods[0], prices.period_hours) == (23, "2025-01-14 01:00", 1)
    assert prices.price[0] == sum(expected(8)[4:]) / 4
    assert "left out 3 periods" in caplog.text


def test_hours_that_turn_into_quarters(read):
    periods = instants("2025-09-30 20:00", 4) + instants("2025-10-01", 8, 15)
    text = lines("MTU,price", (f"{t:%d.%m.%Y %H:%M} - {end:%d.%m.%Y %H:%M},{i}" for i, t, end in periods))
    assert read(text).price.tolist() == [hour for hour in range(4) for _ in range(4)] + list(range(8))
    assert read(text, period_minutes=60).price.tolist() == [0, 1, 2, 3, 1.5, 5.5]


def test_prices_not_yet_published_are_cut_aloud(read, caplog):
    assert len(read(hourly() + "2025-01-16 00:00,-\n")) == 48
    assert "which have no price: 2025-01-16 00:00" in caplog.text


@pytest.mark.parametrize("minutes", [None, 120])
@pytest.mark.parametrize("start", ["2024-03-30", "2024-10-26"])
def test_written_prices_make_a_case_across_a_clock_change(read, tmp_path, start, minutes):
    prices = read(hourly(start, zone="Europe/Berlin"), period_minutes=minutes)
    prices.save(tmp_path / "market.csv")
    (tmp_path / "units.csv").write_text("unit,p_min,p_max,cost_linear\nA,0,1,2\n")
    case = moo.load_case(tmp_path)
    assert (case.market.price.tolist(), case.settings.period_hours) == (prices.price.tolist(), prices.period_hours)
    assert read_prices(tmp_path / "market.csv").price.tolist() == prices.price.tolist()


def test_a_case_keeps_its_demand_where_the_hours_agree(read):
    case = moo.load_case("ten-unit")
    finer = with_prices(case, read(QUARTERS))
    assert finer.settings.period_hours == 0.25
    assert finer.market.demand.tolist() == case.market.demand.repeat(4).tolist()
    for other in (read(hourly()), read(QUARTERS)[:24]):
        with pytest.raises(moo.InputError, match="do not fit the case's demand"):
            with_prices(case, other)


def test_constant_limits_stretch_to_any_horizon(read, caplog):
    market = {"price": [1, 2], "demand": [50, 50], "emission_limit": [8, 8]}
    case = moo.Case.from_frames({"unit": ["A"], "p_min": [0], "p_max": [9]}, market)
    longer = with_prices(case, read(QUARTERS.replace("price", "price [EUR/MWh]")))
    assert (set(longer.market.demand), set(longer.market.emission_limit)) == ({50}, {2})
    assert "no exchange rate" in caplog.text


@pytest.mark.parametrize("names", [("low", "high demand"), ("1", "2"), ("2021", "mean")])
def test_a_column_for_each_scenario(tmp_path, names):
    (tmp_path / "scenarios.csv").write_text(f"hour,{','.join(names)}\n2,11,21\n1,10,20\n")
    columns = read_price_columns(tmp_path / "scenarios.csv")
    assert [(name, prices.price.tolist()) for name, prices in columns.items()] == [
        (names[0], [10, 11]),
        (names[1], [20, 21]),
    ]
    (tmp_path / "scenarios.csv").write_text(f"{','.join(names)}\n11,21\n10,\n")
    with pytest.raises(moo.InputError, match=f"row 3, column {names[1]}: there is no price"):
        read_price_columns(tmp_path / "scenarios.csv")
