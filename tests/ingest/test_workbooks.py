"""What a workbook shows, and what it stores, may differ."""

import pytest

from office_files import workbook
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
