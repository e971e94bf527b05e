"""One invented export of each kind. All hold the prices `expected(count)`."""

import random

from tests.files.prices.exports import comma, expected, instants, lines, price

DAY = instants("2025-01-14", 24)
TWO_DAYS = instants("2025-01-14", 48)
HALVES, QUARTERS, FIVES = (instants("2025-01-14", 1440 // minutes, minutes) for minutes in (30, 15, 5))
US_AUTUMN = instants("2024-11-03", 25, zone="America/Chicago")
US_SPRING = instants("2024-03-10", 23, zone="America/Chicago")
EU_AUTUMN = instants("2024-10-26", 49, zone="Europe/Berlin")
EU_AUTUMN_QUARTERS = instants("2024-10-27", 100, 15, "Europe/Berlin")
HOURS_ACROSS = ",".join(f"HE {hour}" for hour in range(1, 25))
KINDS = {}


def kind(name, header, rows, *, first="2025-01-14 00:00", count=24, minutes=60, encoding="utf-8", foot=(), **options):
    KINDS[name] = (lines(header, rows, foot).encode(encoding), options, first, count, minutes)


def shuffled(rows):
    rows = list(rows)
    random.Random(0).shuffle(rows)
    return rows


for season, day, first in (("autumn", US_AUTUMN, "2024-11-03 00:00"), ("spring", US_SPRING, "2024-03-10 00:00")):
    kind(
        f"hour ending, flagged repeat, {season}",
        "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag",
        shuffled(
            f"{t:%m/%d/%Y},{t.hour + 1:02}:00,{hub}, {price(i) + extra},{'NY'[t.fold]}"
            for i, t, _ in day
            for hub, extra in (("HB_NORTH", 0), ("HB_WEST", 9))
        ),
        first=first, count=len(day), zone="hb_north",
    )  # fmt: skip
    kind(
        f"record tags and a row of types, {season}",
        [
            '"C","Hourly LMP Report"',
            '"C","Report generated: 03/16/2024 13:07:54 EDT"',
            '"H","Date","Hour Ending","Location ID","Location Name","Locational Marginal Price","Energy Component"',
            '"H","Date","HE","String","String","Number","Number"',
        ],
        (
            f'"D","{t:%m/%d/%Y}","{t.hour + 1:02}{"X" * t.fold}","{node}",".Z.{node}",{price(i) + node - 4000},30'
            for i, t, _ in day
            for node in (4000, 4001)
        ),
        foot=['"T","50 lines"'], first=first, count=len(day), zone="4000",
    )  # fmt: skip
    kind(
        f"end stamps on the wall clock, {season}",
        "Interval Ending,LMP",
        (f"{end:%Y-%m-%d %H:%M},{price(i)}" for i, _, end in day),
        first=first, count=len(day),
    )  # fmt: skip
    kind(
        f"named time zone, {season}",
        "Time Stamp,Time Zone,Name,LBMP ($/MWHr)",
        shuffled(f"{t:%Y-%m-%d %H:%M},{t:%Z},WEST,{price(i)}" for i, t, _ in day),
        first=first, count=len(day),
    )  # fmt: skip
kind(
    "hour and interval",
    "Delivery Date,Delivery Hour,Delivery Interval,Repeated Hour Flag,Settlement Point Name,Settlement Point Price",
    (
        f"{t:%m/%d/%Y},{t.hour + 1},{t.minute // 15 + 1},{'NY'[t.fold]},HB_NORTH,{price(i)}"
        for i, t, _ in instants("2024-11-03", 100, 15, "America/Chicago")
    ),
    first="2024-11-03 00:00", count=100, minutes=15,
)  # fmt: skip
kind(
    "components in rows, value under MW",
    "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,OPR_DT,OPR_HR,OPR_INTERVAL,NODE,LMP_TYPE,XML_DATA_ITEM,POS,MW,GROUP",
    shuffled(
        f"{t:%Y-%m-%dT%H:%M:%S}-00:00,{end:%Y-%m-%dT%H:%M:%S}-00:00,2025-01-{14 + i // 24},{i % 24 + 1},0,NP15,"
        f"{part},{item},1,{price(i) + extra},1"
        for i, t, end in instants("2025-01-14 08:00", 48)
        for part, item, extra in (("LMP", "LMP_PRC", 0), ("MCC", "LMP_CONG_PRC", 1), ("MCE", "LMP_ENE_PRC", 2))
    ),
    first="2025-01-14 08:00+00:00", start="2025-01-14", end="2025-01-14",
)  # fmt: skip
kind(
    "hours across, date in the title",
    ["Day Ahead Market LMPs", "01/14/2025", "", ",,,All Hours-Ending are EST", f"Node,Type,Value,{HOURS_ACROSS}"],
    (
        f"{node},Hub,{part}," + ",".join(str(price(i) + extra + more) for i in range(24))
        for node, extra in (("A.HUB", 3), ("B.HUB", 0))
        for part, more in (("LMP", 0), ("MCC", 1), ("MLC", 2))
    ),
    zone="B.HUB",
)
kind(
    "hours across with 3A and 3B, latest day first",
    ["# Prices - EUR/MWh", "Delivery day," + "".join(f"Hour {h}," for h in (1, 2, "3A", "3B", *range(4, 25))) + "Base"],
    [
        "27/10/2024," + ",".join(map(str, expected(49)[24:])) + ",33",
        "26/10/2024," + ",".join(map(str, [*expected(3), "", *expected(24)[3:]])) + ",33",
    ],
    first="2024-10-26 00:00", count=49,
)  # fmt: skip
kind(
    "periods across, one row for each country",
    ["Mercado;Emisión :13/01/2025 - 13:50;;14/01/2025;Precio (EUR/MWh);", "".join(f";{h + 1}" for h in range(24))],
    [
        "Precio marginal en el sistema español (EUR/MWh);" + ";".join(comma(price(i)) for i in range(24)) + ";",
        "Precio marginal en el sistema portugués (EUR/MWh);" + "1,00;" * 24,
        "Energía total (MWh);" + "21.000,5;" * 24,
    ],
    encoding="cp1252", zone="español",
)  # fmt: skip
kind("days across", "Hour,2025-01-14,2025-01-15", (f"{h + 1},{price(h)},{price(h + 24)}" for h in range(24)), count=48)
kind(
    "no header: year, month, day, period",
    "MARGINALPDBC;",
    (f"2024;10;27;{i + 1};{price(i)};{price(i)};" for i in range(100)),
    foot=["*"], first="2024-10-27 00:00", count=100, minutes=15,
)  # fmt: skip
kind(
    "no header, column by number", "MARGINALPDBC;", (f"2025;01;14;{i + 1};7;{price(i)};" for i in range(24)), column="6"
)
kind("no header: stamp and price", [], (f"{t:%Y-%m-%d %H:%M},{price(i)}" for i, t, _ in DAY))
kind(
    "end stamps in five minutes",
    "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE",
    (f"NSW1,{end:%Y/%m/%d %H:%M:%S},7000.5,{price(i)},TRADE" for i, _, end in FIVES[:100]),
    count=100, minutes=5,
)  # fmt: skip
kind(
    "tagged rows with a publication time",
    [
        "C,NEMP.WORLD,DVD_TRADINGPRICE,AEMO,PUBLIC,2025/02/07,14:05:02,0042",
        "I,TRADING,PRICE,3,SETTLEMENTDATE,RUNNO,REGIONID,PERIODID,RRP,EEP,LASTCHANGED,RAISE6SECRRP",
    ],
    (
        f'D,TRADING,PRICE,3,"{end:%Y/%m/%d %H:%M:%S}",1,{region},{i + 1},{price(i) + more},0,"{t:%Y/%m/%d %H:%M}:07",1'
        for i, t, end in HALVES
        for region, more in (("SA1", 0), ("VIC1", 4))
    ),
    foot=['C,"END OF REPORT",99'], count=48, minutes=30, zone="SA1",
)  # fmt: skip
kind(
    "unnamed end stamps over whole days",
    "Time Stamp,LBMP",
    (f"{end:%m/%d/%Y %H:%M:%S},{price(i)}" for i, _, end in FIVES),
    count=288,
    minutes=5,
)
kind(
    "comment lines and forecasts beside the price",
    ["\\\\Yearly Report,,,,", "\\\\Created at 2025-01-31,,,,", "Date,Hour,HOEP,Hour 1 Predispatch,OR 10 Min Sync"],
    (f"{t:%Y-%m-%d},{t.hour + 1},{price(i)},3,1" for i, t, _ in TWO_DAYS),
    count=48,
)  # fmt: skip
kind(
    "date and hour ending in one cell, latest first",
    ["Pool Price", "", "Date (HE),Price ($),AIL Demand (MW)"],
    [f'"{t:%m/%d/%Y} {t.hour + 1:02}{"*" * t.fold}","{price(i)}","9000"' for i, t, _ in US_AUTUMN][::-1],
    first="2024-11-03 00:00", count=25,
)  # fmt: skip
kind(
    "from and to, decimal commas, an empty zone",
    "Datum von;Datum bis;Deutschland/Luxemburg [€/MWh] Originalauflösungen;Belgien [€/MWh];DE/AT/LU [€/MWh]",
    (f"{t:%d.%m.%Y %H:%M};{end:%d.%m.%Y %H:%M};{comma(price(i))};1.001,5;-" for i, t, end in EU_AUTUMN_QUARTERS),
    encoding="utf-8-sig", first="2024-10-27 00:00", count=100, minutes=15, zone="Deutschland",
)  # fmt: skip
kind(
    "month names and AM/PM",
    "Date;Start;End;Germany [€/MWh]",
    (f"{t:%b} {t.day}, {t:%Y};{t:%I:%M %p};{end:%I:%M %p};{price(i)}" for i, t, end in EU_AUTUMN),
    first="2024-10-26 00:00", count=49,
)  # fmt: skip
for name, date, count in (("long", "2024-10-27", 50), ("short", "2024-03-31", 46), ("part", "2025-01-14", 24)):
    kind(
        f"settlement periods, {name} day",
        "Settlement Date,Settlement Period,Data Provider Id,Market Index Volume (MWh),Market Index Price (£/MWh)",
        shuffled(
            f"{date},{i + 1},{who},800,{price(i) * own}" for i in range(count) for who, own in (("APX", 1), ("N2", 0))
        ),
        first=f"{date} 00:00", count=count, minutes=30, zone="APX",
    )  # fmt: skip
kind(
    "time codes, price per kWh, Shift JIS",
    "受渡日,時刻コード,売り入札量(kWh),約定総量(kWh),システムプライス(円/kWh),エリアプライス東京(円/kWh)",
    (f"2025/01/14,{i + 1},27474550,17741050,9.5,{price(i) / 1000:.5f}" for i in range(48)),
    encoding="cp932", count=48, minutes=30, zone="東京",
)  # fmt: skip
kind("cents per kWh", "Zeit;Preis (ct/kWh)", (f"{t:%d.%m.%y %H:%M};{price(i) / 10:.4f}" for i, t, _ in DAY))
kind(
    "packed date, 25 numbered hours",
    "Data;Ora;PUN",
    (f"20241027;{i + 1};{comma(price(i))}" for i in range(25)),
    first="2024-10-27 00:00",
    count=25,
)
kind(
    "23 numbered hours",
    "Fecha;Hora;Precio",
    (f"31/03/2024;{i + 1};{comma(price(i))}" for i in range(23)),
    first="2024-03-31 00:00",
    count=23,
)
kind(
    "hour 25 where it happened",
    "Date,HE,LMP",
    (f"2024-11-03,{hour},{price(i)}" for i, hour in enumerate([1, 2, 25, *range(3, 25)])),
    first="2024-11-03 00:00", count=25,
)  # fmt: skip
kind(
    "offsets",
    "datetime,value",
    shuffled(f"{t.isoformat()},{price(i)}" for i, t, _ in EU_AUTUMN),
    first="2024-10-26 00:00+02:00", count=49,
)  # fmt: skip
kind(
    "UTC beside local time",
    "HourUTC;HourDK;PriceArea;SpotPriceDKK;SpotPriceEUR",
    [
        f"{utc:%Y-%m-%d %H:%M};{t:%Y-%m-%d %H:%M};DK1;1,5;{comma(price(i))}"
        for (i, t, _), (_, utc, _) in zip(EU_AUTUMN, instants("2024-10-25 22:00", 49), strict=True)
    ][::-1],
    first="2024-10-26 00:00+02:00", count=49, column="SpotPriceEUR",
)  # fmt: skip
kind(
    "ranges with summer-time marks",
    '"MTU (CET/CEST)","Area","Day-ahead Price (EUR/MWh)"',
    (
        f'"{t:%d/%m/%Y %H:%M:%S}{f" ({t:%Z})" * (t.hour == 2)} - {end:%d/%m/%Y %H:%M:%S}","BZN|FR","{price(i)}"'
        for i, t, end in EU_AUTUMN_QUARTERS
    ),
    first="2024-10-27 00:00", count=100, minutes=15,
)  # fmt: skip
kind("range without spaces", "Period,Price", (f"{t:%Y-%m-%d %H:%M}-{end:%H:%M},{price(i)}" for i, t, end in DAY))
kind(
    "date only on a day's first row",
    "Date,Time,Price",
    (f"{f'{t:%Y-%m-%d}' * (t.hour == 0)},{t:%H:%M},{price(i)}" for i, t, _ in TWO_DAYS),
    count=48,
)
kind(
    "00:00 closes its date",
    "Date,Time,Price",
    (f"{t:%Y-%m-%d},{end:%H:%M},{price(i)}" for i, t, end in TWO_DAYS),
    count=48,
)
kind(
    "a trading day from 23:00",
    "Date,Hours,Price",
    (f"2025-01-14,{t:%H} - {end:%H},{price(i)}" for i, t, end in instants("2025-01-13 23:00", 24)),
    first="2025-01-13 23:00",
)
kind(
    "year, month, day, period",
    "Year,Month,Day,Period,Price",
    (f"2025,1,{t.day},{t.hour + 1},{price(i)}" for i, t, _ in TWO_DAYS),
    count=48,
)
kind(
    "hour and minute",
    "Date,Hour,Minute,Price",
    (f"2025-01-14,{t.hour},{t.minute},{price(i)}" for i, t, _ in QUARTERS),
    count=96,
    minutes=15,
)
kind(
    "hour and block of the day",
    "Date,Hour,Block,MCP",
    (f"14-01-2025,{i // 4 + 1},{i + 1},{price(i)}" for i in range(96)),
    count=96,
    minutes=15,
)
kind("serial dates", "Timestamp,Price", (f"{45671 + i / 24:.6f},{price(i)}" for i in range(24)))
kind(
    "Unix time",
    "timestamp,price",
    (f"{t.timestamp():.0f}000,{price(i)}" for i, t, _ in DAY),
    first="2025-01-14 00:00+00:00",
)
kind(
    "times without a date",
    "Time,Price",
    (f"{t:%H:%M},{price(i)}" for i, t, _ in QUARTERS),
    first="00:00",
    count=96,
    minutes=15,
)
kind(
    "hours without a date",
    "Hour,Load (MW),Spot price ($/MWh)",
    (f"{i + 1},700,{price(i)}" for i in range(168)),
    first="1",
    count=168,
)
kind("days", "Date,Price", (f"2025-01-{14 + i},{price(i)}" for i in range(5)), count=5, minutes=1440)
kind(
    "48 hours are not half-hours",
    ["Forecast from 2025-01-14", "Hour,Price"],
    (f"{i + 1},{price(i)}" for i in range(48)),
    first="1",
    count=48,
)
kind("an unknown language", "Päivä;Tunti;Arvo", (f"14.1.2025;{i + 1};{comma(price(i))}" for i in range(24)))
kind(
    "zones with numbers for names",
    "time,4001,4002",
    (f"{t:%Y-%m-%d %H:%M},7,{price(i)}" for i, t, _ in DAY),
    zone="4002",
)
kind(
    "summary rows, and a period called Peak",
    ["Area,North", "Exported,2025-02-01", "", "Date,Hour,Block,Price"],
    (f"2025-01-14,{i + 1},Peak,{price(i)}" for i in range(24)),
    foot=["", "Min,,,-5", "Average,,,9", "Off-peak 1,,,3", "Source: the exchange"],
)
kind(
    "a zone above each price",
    [",North,,South,", "Time,Price,Volume,Price,Volume", ",EUR/MWh,MWh,EUR/MWh,MWh"],
    (f"{t:%Y-%m-%d %H:%M},3,100,{price(i)},200" for i, t, _ in DAY),
    zone="South",
)
kind(
    "superseded rows",
    "datetime_beginning_ept,pnode_name,total_lmp_rt,congestion_price_rt,row_is_current,version_nbr",
    [f"{t:%m/%d/%Y %I:%M:%S %p},RTO,{price(i)},1,True,1" for i, t, _ in DAY]
    + ["01/14/2025 03:00:00 AM,RTO,99,1,False,0"],
)
kind(
    "currency signs and brackets",
    "Time,Price",
    (f"{t:%Y-%m-%d %H:%M}," + (f"${price(i)}" if price(i) >= 0 else f"(${-price(i)})") for i, t, _ in DAY),
)
