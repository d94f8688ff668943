"""Headers of several rows, workbooks of several sheets, and code pages. All data is made up."""

import csv
from datetime import date
from pathlib import Path

import pytest

from office_files import DAYS, MONTHS, A, B, C, Case, D, across, load_with, long, plus, text, wide, workbook
from parcelcast import ParcelcastError

FILES = Path(__file__).parent / "files"
TWO, THREE = {"Alder": A, "Birch": B}, {"Alder": A, "Birch": B, "Cedar": C}
NAMES = [f"{month:%b}" for month in MONTHS]
# For the files that cannot be read unaided, the flags that the refusal must offer.
ASKED = {
    "fiscal_year_grid.csv": "--fiscal-year starts-apr",
    "wide_side_columns.csv": "--ignore promo --ignore temp_c",
    "equal_by_direction.csv": "--sum",
    "two_header_rows.xlsx": "--volume 접수",
    "sheet_per_site.xlsx": "--sheet 가람 --sheet 누리",
    "line_and_station.csv": "--site region --site site",
    "minus_one_missing.csv": "--missing -1",
    "months_across_no_year.csv": "--year 2024",
}


def under(header, *series):
    return [*header, *zip(DAYS, *series, strict=True)]


def merged(rows, *ranges):
    return workbook({"S": rows}, lambda book: [book["S"].merge_cells(cells) for cells in ranges])


CASES = {
    "units below": Case(under([["date", *TWO], ["", "pcs", "bags"]], A, B), TWO),
    "one unknown unit below": Case(under([["data", *TWO], ["", "vnt.", "vnt."]], A, B), TWO),
    "unknown units": Case(under([["data", *TWO], ["", "vnt.", "maišai"]], A, B), TWO),
    "a title as wide as the header": Case(
        [["Report", "Daily", "Final"], ["date", "site", "count"], *long(TWO)[1:]], TWO, flags="--volume count"
    ),
    "labelled units": Case(under([["", *TWO], ["Einheit", "Kisten", "Rollen"]], A, B), TWO),
    "units below a long header": Case([long(TWO)[0], ["", "", "pcs"], *long(TWO)[1:]], TWO),
    "a header in two languages": Case([long(TWO)[0], ["일자", "지점", "물량"], *long(TWO)[1:]], TWO),
    "regions above sites": Case(under([["Date", "North", "", "South"], ["", *THREE]], A, B, C), THREE),
    "one measure above sites": Case(under([["Date", "Parcels", "", ""], ["", *THREE]], A, B, C), THREE),
    "regions, sites and units": Case(
        under([["", "North", "", "South"], ["Date", *THREE], ["", "kg", "kg", "kg"]], A, B, C), THREE
    ),
    "regions with subtotals": Case(
        under(
            [["Date", "N", "", "", "S", "", ""], ["", "Alder", "Birch", "Viso", "Cedar", "Dogwood", "Viso"]],
            A,
            B,
            plus(A, B),
            C,
            D,
            plus(C, D),
        ),
        THREE | {"Dogwood": D},
    ),
    "measures below sites": Case(
        under([["Date", "Alder", "", "Birch", ""], ["", "in", "out", "in", "out"]], A, C, B, D), TWO, asks="--volume in"
    ),
    "measures above sites": Case(
        merged(under([["Date", "in", None, "out", None], [None, *TWO, *TWO]], A, B, C, D), "A1:A2", "B1:C1", "D1:E1"),
        TWO,
        asks="--volume in",
    ),
    "familiar measures": Case(
        under([["date", "Alder", "", "Birch", ""], ["", "volume", "weight", "volume", "weight"]], A, C, B, D),
        TWO,
        asks="--volume volume",
    ),
    "sites, measures and units": Case(
        under([["Date", "Alder", "", "Birch", ""], ["", "in", "out", "in", "out"], ["", *["pcs"] * 4]], A, C, B, D),
        TWO,
        asks="--volume in",
    ),
    "a name in two regions": Case(
        under([["Date", "N", "S", ""], ["", "Central", "Central", "Quay"]], A, B, C),
        {"N / Central": A, "S / Central": B, "Quay": C},
        asks="--keep Central",
    ),
    "measures beside a site column": Case(
        [["date", "site", "Parcels", ""], ["", "", "in", "out"], *([*row, 1] for row in long(TWO)[1:])],
        TWO,
        flags="--volume in",
    ),
    "weekdays below dates": Case([across(TWO)[0], ["", *(f"{day:%a}" for day in DAYS)], *across(TWO)[1:]], TWO),
    "measures below dates": Case(
        [
            ["site", *(cell for day in DAYS for cell in (day, ""))],
            ["", *["in", "out"] * 12],
            ["Alder", *(v for pair in zip(A, B, strict=True) for v in pair)],
        ],
        {"Alder": A},
        asks="--volume in",
    ),
    "a header that is named by its row": Case(under([["x", *TWO], ["y", "p", "q"]], A, B), TWO, flags="--header-row 1"),
    "a sheet for each site, with a measure's name": Case(
        workbook({site: wide({"calls": values}) for site, values in TWO.items()}),
        TWO,
        asks="--sheet Alder --sheet Birch",
    ),
    "a sheet for each numbered site": Case(
        workbook({"2001": wide({"volume": A}), "2002": wide({"volume": B})}), {"2001": A, "2002": B}, flags="--sheet *"
    ),
    "a sheet for each period of one series": Case(
        workbook({"Q1": wide({"volume": A[:6]}, DAYS[:6]), "Q2": wide({"volume": A[6:]}, DAYS[6:])}),
        {"all": A},
        asks="--sheet Q1 --sheet Q2",
    ),
    "a sheet for each year": Case(
        workbook({"2022": across({"A": A}, NAMES), "2023": across({"A": B}, NAMES)}),
        {"A": A + B},
        [date(2022, 1, 1), MONTHS[-1]],
        "--sheet 2022 --sheet 2023",
    ),
    "a sheet for each month": Case(
        workbook({"2024-03": across({"A": A}, range(1, 13)), "2024-04": across({"A": B}, range(1, 13))}),
        {"A": A + B},
        [date(2024, 3, 1), date(2024, 4, 12)],
        "--sheet 2024-03 --sheet 2024-04",
    ),
    "sheets to add up": Case(
        workbook({"in": long({"A": A}), "out": long({"A": B})}), {"A": plus(A, B)}, asks="--sum", flags="--sheet *"
    ),
    "equal sheets to add up": Case(
        workbook({"in": long({"A": A}), "out": long({"A": A})}), {"A": plus(A, A)}, asks="--sum", flags="--sheet *"
    ),
    "GBK in Korea": Case(
        text(*long(names := {"南京": A, "海口": B})).encode("gbk"),
        names,
        asks="--encoding gb18030",
        flags="--country KR",
    ),
    "Big5 in China": Case(
        text(*long(names := {"台北": A, "中山": B})).encode("big5"),
        names,
        flags="--country CN",
    ),
    "Korean in China": Case(
        text(*long(names := {"강남": A, "부산": B})).encode("cp949"),
        names,
        asks="--encoding cp949",
        flags="--country CN",
    ),
    "Korean in Korea": Case(text(*long(names := {"옥천": A, "포항": B})).encode("cp949"), names, flags="--country KR"),
    "a word for unknown": Case(long({"A": [*A[:5], "x", *A[6:]]}), {"A": A[:5] + A[6:]}, asks="--missing x"),
}


@pytest.mark.parametrize("name", CASES)
def test_the_right_columns_and_sheets_are_read(name, tmp_path):
    CASES[name].check(tmp_path)


@pytest.mark.parametrize(
    "case",
    list(csv.DictReader((FILES / "expected.csv").read_text("utf-8").splitlines())),
    ids=lambda case: case["file"],
)
def test_files_in_the_forms_that_offices_use(case, tmp_path):
    path, flags = FILES / case["file"], f"--country {case['country']} {case['flags']} --dry-run"
    if asked := ASKED.get(case["file"], ""):
        assert case["must"] == "ask"
        with pytest.raises(ParcelcastError, match=asked.removesuffix("2024")):
            load_with(path, flags, workspace=tmp_path)
    summary = load_with(path, f"{flags} {asked}", workspace=tmp_path)
    found = (summary.sites, summary.added, summary.first_date, summary.total)
    assert list(map(str, found)) == [case[name] for name in ("sites", "rows", "first_date", "sum")]


def test_sheets_loaded_one_by_one_do_not_overwrite_each_other(tmp_path):
    for sheet in TWO:
        summary = load_with(FILES / "sheet_per_site_no_column.xlsx", f"--sheet {sheet}", workspace=tmp_path)
        assert (summary.names, summary.added) == ([sheet], 10)


def test_a_load_says_what_it_read_and_all_that_it_left_out(tmp_path):
    rows = [
        ["Parcels"],
        *wide({**TWO, "Kopā": plus(A, B), "note": ["ok"] * 12, "Spare": [None] * 12}),
        ["* provisional"],
    ]
    sheets = {"Days": rows, "Notes": [["Read me"]], "Staff": [["Alder", 4]], "Old": long(TWO)}
    (path := tmp_path / "book.xlsx").write_bytes(
        workbook(sheets, lambda book: setattr(book["Old"], "sheet_state", "hidden"))
    )
    assert str(load_with(path, "--dry-run", workspace=tmp_path)).splitlines() == [
        f"Read {path} (Excel, sheet 'Days'): dates in 'date', a column for each site.",
        "  Left out the sheet 'Staff': holds figures, but was not asked for.",
        "  Left out the hidden sheet 'Old': holds figures, but was not asked for.",
        "  Left out row 1 (Parcels): above the header.",
        "  Left out row 15 (* provisional): no date, as in a total or a note.",
        "  Left out the column 'Spare': empty.",
        "  Left out the column 'note': text that is not the site.",
        "  Left out 'Kopā': the sum of 'Alder', 'Birch'.",
        "2 sites, daily from 2024-03-11 to 2024-03-22: 24 rows added, 0 changed, 0 unchanged, 13 skipped.",
        "  Sites: 'Alder', 'Birch'.",
        f"  Sum of the volumes: {sum(A + B):,}.",
    ]
