""".xls and .ods as LibreOffice writes them: the same values, and the same checks, as in .xlsx."""

import shutil

import pytest
from openpyxl.styles import Font

import greenshop
from greenshop import InputError
from greenshop.workbook.loading import limits
from support.cases import case, edited, fault
from support.office import converted, needs_office

pytestmark = needs_office


def mark(book):
    jobs = book["Jobs"]
    jobs["A2"], jobs["A2"].number_format, jobs["B2"] = 7, "0000", "=6*6"
    jobs["A3"].font, jobs.row_dimensions[4].hidden = Font(strike=True), True


def spoil(book):
    book["Classes"]["E2"], book["Jobs"]["C3"].number_format = "=1/0", "yyyy-mm-dd"


def merge(book):
    for cells in ("A2:A5", "A6:A9", "A10:A13", "B4:B5", "C4:C5"):
        book["Operations"].merge_cells(cells)


@pytest.fixture(scope="module", params=["xls", "ods"])
def books(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("formats")
    sources = [
        shutil.copy(case("family-paper"), folder / "plain.xlsx"),
        edited(fault("clean-reference"), folder / "marked.xlsx", mark),
        edited(case("family-paper"), folder / "spoilt.xlsx", spoil),
        edited(case("power-3x2-steps"), folder / "merged.xlsx", merge),
        greenshop.solve(case("flowshop-3"), threads=1).save(folder / "result.xlsx"),
    ]
    return {path.stem: path for path in converted(sources, request.param)}


def test_values_formulas_and_merged_cells_are_read(books, tmp_path, capfd):
    assert greenshop.solve(books["plain"]).value == 11.75
    assert greenshop.solve(shutil.copy(books["plain"], tmp_path / "misnamed.xlsx")).value == 11.75
    assert greenshop.solve(books["merged"], threads=1).value == 84
    assert greenshop.check(books["result"]).valid
    assert capfd.readouterr().out == ""

    marked = greenshop.read_instance(books["marked"])
    assert marked.tables["Jobs"].to_numpy().tolist()[0] == ["0007", 36, 42]
    assert [warning.split(", ")[1] for warning in marked.warnings] == [
        "Jobs!A4: this row is hidden",
        "Jobs!A3: this row is struck out",
    ]

    with pytest.raises(InputError, match=r"(?s)Classes!E2: .* error #DIV/0!.*Jobs!C3: .* formatted as a date"):
        greenshop.read_instance(books["spoilt"])

    with pytest.MonkeyPatch.context() as patch, pytest.raises(InputError, match="limit of 50 filled cells"):
        patch.setattr(limits, "MOST_CELLS", 50)
        greenshop.read_instance(books["plain"])
