"""The ways in which price files tell their zone, the meaning of their times and their unit.

In most of these files, the hour that begins at h o'clock at the plant costs 100 + h per MWh.
"""

import re
from datetime import UTC, date, datetime, time, timedelta

import pytest

import greenshop
from gams_models.plant.clock import Clock
from greenshop.problems.plant.prices.downloads import read_download
from greenshop.problems.plant.prices.quotes import Hints
from support.cases import DATA, called, near, write_book
from support.plants import plant

BERLIN, LONDON, HELSINKI = "Europe/Berlin", "Europe/London", "Europe/Helsinki"
CHICAGO, NEW_YORK, SYDNEY = "America/Chicago", "America/New_York", "Australia/Sydney"
WINTER, SUMMER = datetime(2027, 1, 11), datetime(2027, 7, 13)
HOUR = timedelta(hours=1)
ISO = "{t:%Y-%m-%d %H:%M},{p}"
DAY_PRICES = [(100 + hour) / 1000 for hour in range(24)]


def kiln(folder, zone=BERLIN, start=WINTER, hours=24):
    """It draws 1,000 kWh from 06:00."""
    return plant(
        {"start": start, "time_zone": zone, "end": hours},
        Machines=[{"machine": "Kiln"}],
        Orders=[{"order": "A"}],
        Routings=[{"product": "A", "operation": 1, "machine": "Kiln", "duration": 1, "power": 1000}],
        Fixed=[{"order": "A", "operation": 1, "machine": "Kiln", "start": start + 6 * HOUR}],
    ).save(folder / "kiln.xlsx")


def hourly(written):
    data = greenshop.read_instance(written.path)._data
    return data.timeline.price[: data.end].tolist()


def day(header, line=ISO, shift=0, start=WINTER):
    """A day whose file is `shift` hours ahead of the plant. In a line, t and e are an hour's beginning and its end."""
    times = [start + (hour + shift) * HOUR for hour in range(24)]
    lines = [
        line.format(t=t, e=t + HOUR, h=t.hour, n=t.hour + 1, p=100 + hour, c=(100 + hour) / 10, w=(100 + hour) / 1000)
        for hour, t in enumerate(times)
    ]
    return "\n".join([header, *lines])


@pytest.fixture
def read(tmp_path):
    """A file's prices by their hours after the plan's start. It leaves out the workbook, which takes far longer."""

    def by_hour(text, plant_zone=BERLIN, start=WINTER, name="download.csv", **options):
        if text is not None:
            (tmp_path / name).write_text(text, encoding="utf-8")
        clock = Clock(start, plant_zone, 3600, 3600)
        download, prices = read_download(tmp_path / name, Hints(**options), clock), {}
        for quote in download.quotes:
            begins = quote.begins.replace(tzinfo=quote.begins.tzinfo or download.zone or clock.zone)
            begins = begins.replace(fold=1) if clock.seconds(begins) / 3600 in prices else begins
            prices[clock.seconds(begins) / 3600] = quote.price
        return prices

    return by_hour


def in_turn(prices, step=1):
    return pytest.approx({at * step: price for at, price in enumerate(prices)})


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
        *((day(f"{title},EUR/MWh", shift=-1), BERLIN) for title in ("UTCTime", "timeutc", "Zeit [GMT]", "time (Z)")),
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


def test_prices_from_a_workbook(read, tmp_path):
    stamped = [["time", "EUR/MWh"], *([WINTER + (hour - 1) * HOUR, 100 + hour] for hour in range(24))]
    write_book(
        tmp_path / "one.xlsx", {"About": [["All times in UTC"]], "Data": [[], *([None, *row] for row in stamped)]}
    )
    assert read(None, name="one.xlsx") == in_turn(DAY_PRICES)
    ends = [*map(time, range(1, 24)), timedelta(days=1)]
    parted = [["day", "until", "EUR/kWh"], *([date(2027, 1, 11), *row] for row in zip(ends, DAY_PRICES, strict=True))]
    write_book(tmp_path / "two.xlsx", {"North": stamped, "South": parted})
    with pytest.raises(greenshop.InputError, match='--sheet with one of these: "North", "South"'):
        read(None, name="two.xlsx")
    assert read(None, name="two.xlsx", sheet="south") == in_turn(DAY_PRICES)


def series(points, curve="A03", resolution="PT60M", start="2027-01-10T23:00Z", end="2027-01-11T23:00Z", sequence=1):
    tag = "classificationSequence_AttributeInstanceComponent.position"
    listed = (f"<Point><position>{at}</position><price.amount>{p}</price.amount></Point>" for at, p in points.items())
    return (
        "<TimeSeries><currency_Unit.name>EUR</currency_Unit.name><price_Measure_Unit.name>MWH</price_Measure_Unit.name>"
        f"<{tag}>{sequence}</{tag}><curveType>{curve}</curveType><Period><timeInterval><start>{start}</start>"
        f"<end>{end}</end></timeInterval><resolution>{resolution}</resolution>{''.join(listed)}</Period></TimeSeries>"
    )


def document(*content):
    space = "urn:iec62325.351:tc57wg16:451-3:publicationdocument:7:3"
    root = f'<Publication_MarketDocument xmlns="{space}">{"".join(content)}</Publication_MarketDocument>'
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{root}'


@pytest.mark.parametrize("curve", ["A03", "A01"])
def test_entsoes_points_hold_until_the_next_and_only_a01_has_gaps(curve, tmp_path):
    second_day = series({1: 10, 2: 30, 5: -5}, curve, "PT15M", "2027-01-11T23:00Z", "2027-01-12T23:00Z")
    (tmp_path / "a44.xml").write_text(document(second_day, series({1: 100, 7: 106, 9: 108}, curve)))
    written = greenshop.prices(kiln(tmp_path, hours=26), tmp_path / "a44.xml", tmp_path / "p.xlsx")
    assert hourly(written)[:25] == near([0.1] * 6 + [0.106] * 2 + [0.108] * 16 + [(10 + 3 * 30) / 4000])
    assert bool(re.search("gaps.*last day is repeated", " ".join(written.notes))) == (curve == "A01")


def test_entsoes_series_for_the_same_time_need_a_choice(read):
    text = document(series({1: 100}), series({1: 200}, sequence=2))
    with pytest.raises(greenshop.InputError, match=r'--series.*"sequence 1 PT60M EUR", "sequence 2'):
        read(text)
    assert read(text, series="sequence 2") == in_turn([0.2])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY b "100">]><a>&b;</a>', "DOCTYPE"),
        (document(series({1: 100}))[:-9], "damaged"),
        (document("<Reason><text>No matching data found</text></Reason>"), "No matching data"),
        (document(series({25: 100})), 'time series 1: the position "25"'),
        (document(series({1: "NaN"})), "position 1: the price"),
        (document(series({1: 100}, "A05")), "curve type is A05"),
        (document(series({1: 100}, resolution="PT0M")), "resolution"),
        (document(series({1: 100}, start="soon")), '"soon"'),
        (document(series({1: 100})).replace("MWH", "MAW"), "--unit"),
    ],
    ids=lambda value: value[-20:],
)
def test_bad_xml_is_refused(text, message, read):
    with pytest.raises(greenshop.InputError, match=message):
        read(text)


def test_a_missing_day_is_said_and_has_the_price_before_it(tmp_path):
    (tmp_path / "gap.csv").write_text(day("time,EUR/MWh") + day("", start=WINTER + 48 * HOUR))
    written = greenshop.prices(kiln(tmp_path, hours=72), tmp_path / "gap.csv", tmp_path / "p.xlsx")
    assert hourly(written) == near(DAY_PRICES + [0.123] * 24 + DAY_PRICES)
    assert "a gap from 2027-01-12 00:00 to 2027-01-13 00:00" in " ".join(written.notes)


def test_the_rows_are_shown_as_they_were_understood(tmp_path):
    (tmp_path / "bare.csv").write_text(day("time;price", "{e:%m/%d/%Y %H:%M};{c:.3f}", -1).replace(".", ","))
    options = ("--zone", "UTC", "--unit", "ct/kWh", "--ending", "--month-first", "--decimal", "comma")
    finished = called("prices", kiln(tmp_path), "bare.csv", "-o", "p.xlsx", *options, cwd=tmp_path)
    assert "in UTC, as when each price ends. Its prices were read in hundredths" in finished.stdout
    assert re.search(r"2027-01-11 01:00:00\+01:00 +0.101 +01/11/2027 01:00, 10,100", finished.stdout)
    written = greenshop.prices(tmp_path / "kiln.xlsx", DATA / "prices" / "utc-in-one-word.csv", tmp_path / "q.xlsx")
    assert [(row["from"].hour, row["price"]) for row in written.sample] == [
        (0, 0.1),
        (1, 0.101),
        (2, 0.102),
        (23, 0.123),
    ]
    assert (written.sample[0]["from"], written.sample[0]["written"]) == (
        datetime(2027, 1, 10, 23, tzinfo=UTC),
        "2027-01-10 23:00, 100",
    )
