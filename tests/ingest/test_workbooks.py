"""What a workbook shows, and what it stores, may differ."""

import io

import pytest
import xlsxwriter

from office_files import A, B, plus, wide, workbook
from parcelcast import ParcelcastError
from parcelcast.ingest.formats.sheets import read_sheets
from parcelcast.ingest.options import Options


@pytest.mark.parametrize(
    ("value", "number_format", "as_adjustment"),
    [
        (0.2, "0%", "20%"),
        (-0.07, "0.0%", "-7%"),
        (0.2, "+0%;-0%;0%", "+20%"),
        (-0.2, "+0%;-0%;0%", "-20%"),
        (1, "0%", "100%"),
        (0.12345, "0%", "12.3450%"),
        (20, '0"%"', "20"),
    ],
)
def test_a_percentage_is_read_as_shown_only_among_adjustments(value, number_format, as_adjustment):
    def edit(book):
        book["S"]["B2"].number_format = number_format

    content = workbook({"S": [["site", "factor"], ["A", value]]}, edit)
    texts = [read_sheets("a.xlsx", content, Options(kind=kind))[0].cells["1"][1] for kind in ("adjustments", None)]
    assert texts == [as_adjustment, str(value)]


def with_formulas(header, results):
    """Write a sheet as a report generator does, with a column of formulas and whatever it claims that they give."""
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(wide({"Alder": A, "Birch": B, header: results})):
            sheet.write_row(number, 0, [str(row[0]), *row[1:]])
            if number:
                sheet.write_formula(number, 3, f"=B{number + 1}*2", None, row[3])
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [with_formulas("Cedar", [0] * 12), workbook({"S": wide({"Alder": A, "Birch": B, "Cedar": ["=B2*2"] * 12})})],
    ids=["a result of 0", "no result"],
)
def test_formulas_that_were_never_calculated_are_refused_where_they_would_be_loaded(read, content):
    with pytest.raises(ParcelcastError, match=r"(?s)row 2: a formula.*Open the workbook"):
        read(content)
    assert len(read(content, ignore="Cedar")) == 24


def test_formulas_with_results_and_a_totals_formula_are_no_obstacle(read):
    assert sum(row[2] for row in read(with_formulas("Cedar", [0] * 11 + [7]))) == sum(plus(A, B)) + 7
    assert sum(row[2] for row in read(with_formulas("Total", [0] * 12))) == sum(plus(A, B))


def test_hidden_rows_and_columns_are_read_and_mentioned(read, caplog):
    def edit(book):
        book["S"].row_dimensions[4].hidden = book["S"].column_dimensions["C"].hidden = True

    assert len(read(workbook({"S": wide({"Alder": A, "Birch": B})}, edit))) == 24
    assert "hidden rows (4)" in caplog.text
    assert "hidden columns (C)" in caplog.text
