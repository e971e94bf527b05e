"""JSON and ENTSO-E XML, as operators' interfaces return them."""

import json
import zipfile

import pytest

import moo
from moo.files.prices import read_prices
from tests.files.prices.exports import expected, instants, price

HOURS = [(price(i), f"{t:%Y-%m-%dT%H:%M:%SZ}", int(t.timestamp())) for i, t, _ in instants("2025-01-14", 6)]
PRICES, TIMES, SECONDS = map(list, zip(*HOURS, strict=True))


def records(more=0, name="price"):
    return [{"time": time, name: value + more} for value, time, _ in HOURS]


SHAPES = {
    "records, latest first": (records()[::-1], {}),
    "short keys": ([{"t": second, "v": value} for value, _, second in HOURS][::-1], {}),
    "numbers as text": ([{"millisUTC": f"{second}000", "price": str(value)} for value, _, second in HOURS], {}),
    "pairs": ({"meta_data": {"version": 1}, "series": [[1000 * second, value] for value, _, second in HOURS]}, {}),
    "rows under a header": ([["time", "price"], *zip(TIMES, PRICES, strict=True)], {}),
    "fields and data": (
        {"fields": [{"name": "time"}, {"name": "price"}], "data": list(zip(TIMES, PRICES, strict=True))}, {},
    ),
    "index and data": ({"columns": ["price"], "index": SECONDS, "data": [[value] for value in PRICES]}, {}),
    "values by time": (dict(zip(TIMES, PRICES, strict=True)), {}),
    "columns by time": ({"price": dict(zip(TIMES, PRICES, strict=True)), "load": dict.fromkeys(TIMES, 9)}, {}),
    "columns by row": ({"time": dict(enumerate(TIMES)), "price": dict(enumerate(PRICES))}, {}),
    "arrays by zone": ({"time": TIMES, "price": {"DE": [9] * 6, "FR": PRICES}}, {"zone": "FR"}),
    "a list for each zone": ({"data": {"ee": records(3), "fi": records()}}, {"zone": "fi"}),
    "today and tomorrow": ({"tomorrow": records()[3:], "today": records()[:3]}, {}),
    "records that hold a series": (
        {"included": [{"type": name, "attributes": {"values": records(more, "value")}}
                      for name, more in (("PVPC", 4), ("Spot", 0))]},
        {"zone": "Spot"},
    ),
    "zones inside each record, and aggregates": (
        {
            "updatedAt": "2025-01-13T12:00:00Z", "currency": "EUR",
            "multiAreaEntries": [{"deliveryStart": t, "entryPerArea": {"NO1": 7, "NO2": v}} for v, t, _ in HOURS],
            "blockPriceAggregates": [{"deliveryStart": TIMES[0], "perArea": {"NO2": {"min": 1, "max": 2}}}],
            "areaAverages": [{"areaCode": "NO2", "price": 3}],
        },
        {"zone": "NO2"},
    ),
    "the unit beside the data": ({"unit": "ct/kWh", "time": TIMES, "price": [v / 10 for v in PRICES]}, {}),
    "currency and unit apart": (
        {"currency": "EUR", "unit": "kWh", "time": TIMES, "price": [v / 1000 for v in PRICES]}, {},
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", SHAPES)
def test_json(read, name):
    document, options = SHAPES[name]
    prices = read(json.dumps(document), **options)
    assert (prices.price.tolist(), prices.periods[0]) == (expected(6), "2025-01-14 00:00+00:00")


def test_a_record_on_each_line(read):
    assert read("\n".join(map(json.dumps, records()))).price.tolist() == expected(6)


def test_json_copied_from_a_page(read):
    assert read(f"```json\n// prices\n{json.dumps(records())}\n```\n").price.tolist() == expected(6)


def series(points, start="2025-01-14T00:00Z", end="2025-01-14T04:00Z", minutes=60, curve="A03", currency="EUR"):
    body = "".join(
        f"<Point><position>{at}</position><price.amount>{value}</price.amount></Point>" for at, value in points.items()
    )
    return (
        f"<TimeSeries><in_Domain.mRID>10YNL</in_Domain.mRID><currency_Unit.name>{currency}</currency_Unit.name>"
        f"<curveType>{curve}</curveType><Period><timeInterval><start>{start}</start><end>{end}</end></timeInterval>"
        f"<resolution>PT{minutes}M</resolution>{body}</Period></TimeSeries>"
    )


def document(*parts, kind="A44"):
    return f'<Publication_MarketDocument xmlns="urn:x"><type>{kind}</type>{"".join(parts)}</Publication_MarketDocument>'


LATER = {"start": "2025-01-14T04:00Z", "end": "2025-01-14T05:00Z"}


def test_entsoe_series_follow_each_other_at_the_finest_resolution(read):
    first = series({1: 1.234, 4: 2})
    prices = read(document(series({1: 5, 3: 7}, minutes=15, **LATER), first, first))
    assert (prices.price.tolist(), prices.currency) == ([1.234] * 12 + [2] * 4 + [5, 5, 7, 7], "€")


def test_entsoe_series_for_the_same_hours_are_asked_about(read):
    text = document(series({1: 1}), series({1: 2}, minutes=15))
    assert read(text, zone="PT60M").price.tolist() == [1] * 4
    with pytest.raises(moo.InputError, match="PT60M, PT15M; choose one with --zone"):
        read(text)


def test_an_archive_or_folder_of_documents(tmp_path):
    (tmp_path / "days").mkdir()
    with zipfile.ZipFile(tmp_path / "days.zip", "w") as archive:
        for name, text in (("a.xml", document(series({1: 5}, **LATER))), ("b.xml", document(series({1: 1})))):
            archive.writestr(name, text)
            (tmp_path / "days" / name).write_text(text)
    assert [read_prices(tmp_path / name).price.tolist() for name in ("days", "days.zip")] == [[1, 1, 1, 1, 5]] * 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (document(series({1: 1, 2: 1, 4: 1}, curve="A01")), "gap: 2025-01-14 02:00"),
        (document(series({2: 1})), "gap: no price for 2025-01-14 00:00"),
        (document(series({1: 1, 5: 1})), "position '5'"),
        (document(series({1: "NaN"})), "'NaN' is not a number"),
        (document(series({1: 1}, curve="A05")), "curve type"),
        (document(series({1: 1}, minutes=0)), "resolution"),
        (document(series({1: 1}, end="2200-01-01T00:00Z", minutes=1)), "limit"),
        (document(series({1: 1}), series({1: 5}, currency="PLN", **LATER)), "different series"),
        (document(series({1: 1}), kind="A65"), "type 'A65'"),
        (document(series({1: 1}))[:-30], "damaged XML"),
        ('<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "5">]>' + document(series({1: "&b;"})), "entities"),
        ('<?xml version="1.0"?><Workbook/>', "not an ENTSO-E price document"),
        (
            "<Acknowledgement_MarketDocument><Reason><text>No matching data</text></Reason>"
            "</Acknowledgement_MarketDocument>",
            "No matching data",
        ),
        ('{"error": "Invalid token"}', "no list of records.*Invalid token"),
        (json.dumps(records())[:-9], "line 1, column .*damaged JSON"),
        (json.dumps({"time": TIMES, "price": PRICES[1:]}), "time has 6, price has 5"),
        (json.dumps({"time": TIMES, "price": [1, None, 1, 1, 1, 1]}), "gap: 2025-01-14 01:00"),
        (json.dumps([*records()[:3], None, *records()[3:]]), "item 4"),
        ('{"2024-10-27 02:00": 1, "2024-10-27 02:00": 2}', "occurs twice"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=lambda value: value[-20:],
)
def test_refused(read, text, message):
    with pytest.raises(moo.InputError, match=message):
        read(text)
