"""The names in a picture's bars."""

import pytest

from greenshop.report.chart_labels import ShortNames


@pytest.mark.parametrize("odd", ["A rush order", "Zinc plating for the customer who rang on Friday", "105"])
def test_an_odd_name_costs_no_other_its_short_form(odd):
    usual = [f"WO-2027-{number}" for number in range(101, 121)]
    names = ShortNames([*usual, odd])
    assert [names.shortest(name) for name in usual[5:]] == [str(number) for number in range(106, 121)]
    assert len({names.shortest(name) for name in names.names}) == 21
