"""Prices from workbooks and XML, files with gaps, and what the command shows."""

import re
from datetime import UTC, date, datetime, time, timedelta
from functools import partial

import pytest

import greenshop
from support.cases import DATA, called, near, write_book
from support.price_files import (
    DAY_PRICES,
    HOUR,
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
