"""The ways in which price files tell their zone, the meaning of their times and their unit."""

from datetime import datetime
from functools import partial

import pytest

import greenshop
from support.cases import DATA, near
from support.price_files import (
    BERLIN,
    CHICAGO,
    DAY_PRICES,
    HELSINKI,
    HOUR,
    ISO,
    LONDON,
    NEW_YORK,
    SUMMER,
    SYDNEY,
    WINTER,
    by_hour,
    day,
    hourly,
    in_turn,
    kiln,
)


@pytest.fixture
def read(tmp_path):
    return partial(by_hour, tmp_path)


@pytest.mark.parametrize(
    ("name", "zone", "column"),
    [
        ("utc-in-one-word", BERLIN, None),
        ("zone-in-a-column", BERLIN, None),
        ("zone-above-the-header", BERLIN, None),
        ("smard-in-english", LONDON, None),
        ("he-column", CHICAGO, None),
        ("settlement-date", "Australia/Brisbane", "RRP"),
        ("two-ranges", BERLIN, None),
        ("hour-ending", CHICAGO, None),
        ("hours-as-numbers", BERLIN, "price"),
        ("two-header-rows", BERLIN, "South"),
        ("ore-per-kwh", "Europe/Stockholm", None),
        ("month-first", NEW_YORK, None),
        ("three-decimals", BERLIN, None),
    ],
)
def test_the_kilns_hour_costs_106(name, zone, column, tmp_path):
    written = greenshop.prices(
        kiln(tmp_path, zone), DATA / "prices" / f"{name}.csv", tmp_path / "p.xlsx", column=column
    )
    assert 1000 * hourly(written)[6] == near(106)


@pytest.mark.parametrize(
    ("text", "zone"),
    [
        *(
            (day(f"{title},EUR/MWh", shift=-1), BERLIN)
            for title in ("UTCdatetime", "timeutc", "Zeit [GMT]", "time (Z)")
        ),
        *(
            (day(f"{remark}\ntime,EUR/MWh", shift=-1), BERLIN)
            for remark in ("Time zone,UTC", "# timezone: Etc/UTC", "Times are Greenwich Mean Time", "UTC")
        ),
        (day("time;EUR/MWh", ISO.replace(",", ";"), -1) + "\nAverage;111,5\nAll times in UTC", BERLIN),
        (day("time,EUR/MWh,All times in UTC", ISO + ",", -1), BERLIN),
        (day("time,price\n(UTC),EUR/MWh", shift=-1), BERLIN),
        (day("time,EUR/MWh,tz", ISO + ",Europe/Helsinki", 1), BERLIN),
        (day("time,EUR/MWh,utc_offset", ISO + ",2", 1), BERLIN),
        (day("time,EUR/MWh,", ISO + ",+02:00", 1), BERLIN),
        (day("time,EUR/MWh", "{t:%Y-%m-%d %H:%M} UTC,{p}", -1), BERLIN),
        (day("date,time,EUR/MWh", "{t:%Y-%m-%d},{t:%H:%M} - {e:%H:%M} UTC,{p}", -1), BERLIN),
        (day("time (UTC+05:30),EUR/MWh", shift=4.5), BERLIN),
        (day("Zeit (MEZ),EUR/MWh", shift=1), LONDON),
        (day("Berlin time,EUR/MWh", shift=-1), HELSINKI),
        (day("HourDK,EUR/MWh", shift=-1), HELSINKI),
        (day("datetime_beginning_ept,$/MWh", shift=1), CHICAGO),
        (day("time,$/MWh", "{t:%Y-%m-%d %I:%M %p} EST,{p}", 1), CHICAGO),
        (day("Times are Pacific Standard Time\ntime,$/MWh", shift=-2), CHICAGO),
        (day("time (CST),CNY/MWh"), "Asia/Shanghai"),
        (day("time,area,$/MWh", "{t:%Y-%m-%d %H:%M},WEST,{p}"), NEW_YORK),
        (day("Exported,2027-01-10,24\nTo,2027-01-12\nlocal time (dd.mm.yyyy),EUR/MWh"), BERLIN),
        (day("published,start,EUR/MWh", "2027-01-10 13:00," + ISO), BERLIN),
        (
            day("HourUTC;HourDK;PriceArea;SpotPriceEUR", "{t:%Y-%m-%d %H:%M};{e:%Y-%m-%d %H:%M};DK1;{p},000000", -1),
            BERLIN,
        ),
        # Australia's market is an hour behind Sydney in January, so an end there is the beginning here.
        (day("REGION,SETTLEMENTDATE,RRP", "NSW1,{t:%Y/%m/%d %H:%M:%S},{p}"), SYDNEY),
    ],
    ids=lambda value: value[:40],
)
def test_a_zone_is_read_wherever_it_is_named(text, zone, read):
    assert read(text, zone) == in_turn(DAY_PRICES)


@pytest.mark.parametrize(
    ("text", "plant_zone", "start", "zone"),
    [
        (day("time (IST),INR/MWh", shift=4.5), BERLIN, WINTER, "Asia/Kolkata"),
        (day("time_msk (Kremlin),RUB/MWh", shift=2), BERLIN, WINTER, "UTC+3"),
        (day("Time zone: Romance\ntime,EUR/MWh", shift=1), LONDON, WINTER, "europe/paris"),
        (day("time,EUR/MWh,time zone", ISO + ",Romance", 1), LONDON, WINTER, "CET"),
        (day("Created 2027-01-10 12:00 UTC\ntime,EUR/MWh"), BERLIN, WINTER, "local"),
        (day("All times are Finnish time\ntime,EUR/MWh"), BERLIN, WINTER, BERLIN),
        (day("Times: JST\ntime,EUR/MWh"), BERLIN, WINTER, BERLIN),
        (day("time_msk,EUR/MWh"), BERLIN, WINTER, BERLIN),
        (day("Nord Pool prices\ntime,EUR/MWh", shift=-1), HELSINKI, WINTER, BERLIN),
        (day("time,EUR/MWh", shift=-1), BERLIN, WINTER, "UTC"),
        (day("time (EST),$/MWh", start=SUMMER), CHICAGO, SUMMER, "EST"),
        (day("Times are CET with no daylight saving\ntime,EUR/MWh", shift=-1, start=SUMMER), BERLIN, SUMMER, "+01:00"),
        (day("time,EUR/MWh", "{t:%Y-%m-%d %H:%M} CET,{p}", start=SUMMER), BERLIN, SUMMER, BERLIN),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_doubtful_zone_is_asked_for(text, plant_zone, start, zone, read):
    with pytest.raises(greenshop.InputError, match="--zone"):
        read(text, plant_zone, start)
    assert read(text, plant_zone, start, zone=zone) == in_turn(DAY_PRICES)


@pytest.mark.parametrize(
    "text",
    [
        *(day(f"{title},EUR/MWh", shift=1) for title in ("IntervalEnding", "endTime", "PERIODEND", "Zeit bis", "HE")),
        day("All times are hour ending\ntime,EUR/MWh", shift=1),
        day("Timestamps mark the end of each interval\ntime,EUR/MWh", shift=1),
        day("date,time,EUR/MWh", "{t:%Y-%m-%d},{n:02}:00,{p}"),
        day("end,EUR/MWh", "{t:%Y-%m-%d %H}:59:59,{p}"),
        day("end,EUR/MWh", "{e:%Y-%m-%dT%H:%M}+01:00,{p}"),
        day("date,Hour,Price\n,Ending,EUR/MWh", "{t:%Y-%m-%d},{n},{p}"),
        day("date,hour,EUR/MWh", "{t:%Y-%m-%d},{h},{p}"),
        day("Data;Ora;EUR/MWh", "{t:%Y%m%d};{n};{p}"),
        day("date,hour,EUR/MWh", "{t:%Y-%m-%d} 00:00,HE{n:02},{p}"),
        day("date,hours,EUR/MWh", "{t:%d.%m.%Y},{t:%H} - {e:%H},{p}"),
        day("date,from,to,EUR/MWh", "{t:%d.%m.%y},{t:%H:%M},{e:%H:%M},{p}"),
        day("time,EUR/MWh", "{t:%Y-%m-%d %H:%M}-{e:%H:%M},{p}"),
        day("time,EUR/MWh", "{t:%Y-%m-%dT%H:%M}+01:00/{e:%Y-%m-%dT%H:%M}+01:00,{p}"),
        day("time,EUR/MWh", "{t:%Y-%m-%d %H:%M} -{e:%H:%M},{p}"),
        day("time,EUR/MWh", "{t:%Y-%m-%d %H}-{e:%H},{p}"),
        day("time,EUR/MWh", "{t:%Y-%m-%d %I%p}-{e:%I%p},{p}"),
        day("time,EUR/MWh", "{t:%d.%m.%Y - %H:%M},{p}"),
        day("time,North\nhour ending,EUR/MWh", shift=1),
        day("hour,EUR/MWh", "{n},{p}"),
        day("hour ending,EUR/MWh", "{n}:00,{p}"),
        "EUR/MWh\ndate,{}\n2027-01-11,{}".format(*(",".join(map(str, range(at, at + 24))) for at in (1, 100))),
    ],
    ids=lambda text: text[:45],
)
def test_ends_ranges_and_numbered_hours(text, read):
    assert read(text) == in_turn(DAY_PRICES)


@pytest.mark.parametrize(
    "text",
    [day("time,EUR/MWh", shift=1), day("time,EUR/MWh", "{t:%Y-%m-%d %H}:59,{p}")],
    ids=["01:00 to 00:00", "00:59 to 23:59"],
)
def test_times_that_look_like_ends_are_asked_about(text, read):
    with pytest.raises(greenshop.InputError, match=r"--ending.*--beginning"):
        read(text)
    assert read(text, ending=True) == in_turn(DAY_PRICES)
    assert min(read(text, ending=False)) > 0.98


def test_periods_shorter_than_an_hour_and_bands_longer(read):
    halves = "\n".join(["Settlement Date,Settlement Period,GBP/MWh", *(f"2027-01-11,{n},{n}" for n in range(1, 49))])
    assert read(halves, LONDON) == in_turn([n / 1000 for n in range(1, 49)], 0.5)
    quarters = [f"01/11/2027,{1 + n // 4},{1 + n % 4},{n}" for n in range(96)]
    text = "\n".join(["DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointPrice", *quarters])
    assert read(text, CHICAGO) == in_turn([n / 1000 for n in range(96)], 0.25)
    assert read("until,EUR/kWh\n06:00,0.1\n22:00,0.3\n24:00,0.2") == {0: 0.1, 6: 0.3, 22: 0.2}


@pytest.mark.parametrize(
    ("zone", "start", "title", "labels"),
    [
        (BERLIN, datetime(2027, 3, 28), "hour", range(1, 24)),
        (BERLIN, datetime(2027, 10, 31), "hour", range(1, 26)),
        (CHICAGO, datetime(2027, 3, 14), "HE", [1, 2, *range(4, 25)]),
        (CHICAGO, datetime(2027, 3, 14), "HE", [1, *range(3, 25)]),
        (CHICAGO, datetime(2027, 11, 7), "HE", [1, 2, "02X", *range(3, 25)]),
        (CHICAGO, datetime(2027, 3, 14), "HE", ["01:00", "02:00", "04:00", "05:00", "06:00", "07:00"]),
        (CHICAGO, datetime(2027, 3, 14), "end", ["01:00", "03:00", "04:00", "05:00", "06:00", "07:00"]),
        (CHICAGO, datetime(2027, 11, 7), "HE", ["01:00", "02:00", "02:00", "03:00", "04:00"]),
        (CHICAGO, datetime(2027, 11, 7), "end", ["01:00", "01:00", "02:00", "03:00", "04:00"]),
    ],
)
@pytest.mark.parametrize("order", [1, -1], ids=["oldest first", "newest first"])
def test_ends_and_numbers_when_the_clocks_change(zone, start, title, labels, order, read):
    lines = [f"{start:%Y-%m-%d},{label},{at}" for at, label in enumerate(labels)]
    text = "\n".join([f"date,{title},EUR/MWh", *lines[::order]])
    assert read(text, zone, start) == in_turn([at / 1000 for at in range(len(labels))])


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *(
            (f"time;{title}", "2.5")
            for title in (
                *("öre/kWh", "Pris (ØRE/KWH)", "PRICE ORE PER KWH", "c€/kWh", "Eurocent/kWh", "EUR ct/kWh"),
                *("GBp/kWh", "USc/kWh", "priceCentsPerKwh", "Rp./kWh", "paise/kWh", "price in cents"),
            )
        ),
        *((f"time;{title}", "25") for title in ("CT LMP ($/MWh)", "Zone C (EUR/MWh)", "eur_per_megawatt_hour")),
        ("time;ct(EUR)/kWh", "2.5"),
        ("time;C$/kWh", "0.025"),
        ("time;Zone P price (EUR/kWh)", "0.025"),
        ("All prices in ct/kWh\ntime;price", "2,5"),
        ("Prices are in cents\ntime;price per kWh", "2.5"),
        ("time;price;unit", "2.5;ct/kWh"),
        ("time;price", "2,5 ct/kWh"),
        ("time;price per MWh", "€25.00"),
    ],
)
def test_a_unit_is_read_wherever_it_is_named(header, cell, read):
    assert read(f"{header}\n2027-01-11 00:00;{cell}") == in_turn([0.025])


@pytest.mark.parametrize(
    "header",
    [
        *(f"time;{title}" for title in ("price", "price (EUR)", "fillér/kWh", "EUR/100 kWh", "0.01 EUR/kWh")),
        "Prices in ct/kWh\ntime;price (EUR)",
        "Prices in ct/kWh\nFees in EUR/MWh\ntime;price",
    ],
)
def test_a_doubtful_unit_is_asked_for(header, read):
    with pytest.raises(greenshop.InputError, match="--unit"):
        read(f"{header}\n2027-01-11 00:00;2.5")
    assert read(None, unit="ct/kWh") == in_turn([0.025])


def test_the_order_of_dates_and_the_decimal_mark(read):
    text = "time;HUF/MWh\n01/11/2027 00:00;1,250"
    with pytest.raises(greenshop.InputError, match=r"line 2: .*--day-first or --month-first"):
        read(text)
    with pytest.raises(greenshop.InputError, match=r"line 2: .*1250 or 1.250.*--decimal"):
        read(text, day_first=False)
    assert read(text, day_first=False, decimal="comma") == in_turn([0.00125])
    assert read(text, start=datetime(2027, 11, 1), day_first=True, decimal="point") == in_turn([1.25])
    assert read("time;HUF/MWh\n2027-01-11 00:00;1,250\n2027-01-11 01:00;987.5") == in_turn([1.25, 0.9875])
    assert read("time;HUF/MWh\n2027-01-11 00:00;1.250\n2027-01-11 01:00;987,5") == in_turn([1.25, 0.9875])
    two_days = (day("", "{t:%m/%d/%Y %H:%M},{p}", start=WINTER + days * 24 * HOUR) for days in (0, 1))
    assert read("time,$/MWh" + "".join(two_days)) == in_turn(DAY_PRICES * 2)


def test_one_area_of_several(read):
    text = "time,area,EUR/MWh" + day("", "{t:%Y-%m-%d %H:%M},DK1,{p}\n{t:%Y-%m-%d %H:%M},DK2,7")
    with pytest.raises(greenshop.InputError, match='--series with one of these: "DK1", "DK2"'):
        read(text)
    assert read(text, series="dk1") == in_turn(DAY_PRICES)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (day("time,EUR/MWh"), {"zone": "Mars"}, '"Mars" is not known'),
        (day("Settlement date,$/MWh", shift=4), {}, "end of an interval.*--ending"),
        (day("time,EUR/MWh"), {"unit": "EUR"}, '"EUR" is not known'),
        (day("time,EUR/MWh"), {"decimal": "dash"}, '"dash" is not known'),
        (day("time,EUR/MWh"), {"series": "DK1"}, 'no line has a cell "DK1"'),
        (day("time,EUR/MWh"), {"name": "prices_utc.csv"}, "file's name.*--zone"),
        (day("time,EUR/MWh", start=datetime(2027, 3, 28)), {}, "line 4: the plant's clocks skip.*--zone"),
        (day("date,hour,EUR/MWh", "{t:%Y-%m-%d},{n},{p}") + "\n2027-01-11,25,9", {}, "make 25 hours.*--zone"),
        ("time,EUR/MWh\n2027-01-11 00:00-06:00,100", {}, "range of times, or .* offset.*--zone"),
        ("time,EUR/MWh\n2027-01-11 00:00,100,5", {"column": "EUR"}, "line 2: .*decimal comma"),
        ("time,EUR/MWh\n01/13/2027 00:00,100", {"day_first": True}, "line 2: .*--month-first"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_what_cannot_be_is_refused(text, options, message, read):
    with pytest.raises(greenshop.InputError, match=message):
        read(text, **options)
