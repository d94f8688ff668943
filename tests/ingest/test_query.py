"""`--query` gives any table a way in. The recipes are those of the manual. All data is made up."""

import re
import shlex
from datetime import date

import polars as pl
import pytest

import parcelcast
from office_files import DAYS, MONTHS, A, B, Case, load_with, long, plus, text, wide, workbook
from parcelcast import ParcelcastError
from support import ROOT, cli, query

TWO = {"Alder": A, "Birch": B}
RECIPES = re.findall(r"(?s)```sql\n(.*?)\n```", (ROOT / "docs/layouts.md").read_text("utf-8"))
# In the manual's order.
RECIPE_FILES = [
    Case(
        [["date", "site", "direction", "volume"], *([d, "A", s, v] for d, s, v in long({"in": A, "out": B})[1:])],
        {"A": A},
    ),
    Case(
        [["date", "site", "letters", "parcels"], *([d, "A", a, b] for d, a, b in zip(DAYS, A, B, strict=True))],
        {"A": plus(A, B)},
    ),
    Case([["date", "site", "volume"], *([d if s == "Alder" else "", s, v] for d, s, v in long(TWO)[1:])], TWO),
    Case(
        [
            ["date", "direction", *TWO],
            *([d, way, a, b] for d, a, b in zip(DAYS, A, B, strict=True) for way in ("in", "out")),
        ],
        {site: plus(values, values) for site, values in TWO.items()},
    ),
    Case(
        [["period", "site", "volume"], *([f"P{m:%m} of {m:%Y}", "A", v] for m, v in zip(MONTHS, A, strict=True))],
        {"A": A},
        MONTHS,
    ),
    Case(long(TWO)[1:], TWO),
]


@pytest.mark.parametrize(("sql", "case"), list(zip(RECIPES, RECIPE_FILES, strict=True)))
def test_the_manuals_recipes(sql, case, tmp_path):
    case.flags = f"--query {shlex.quote(sql)}"
    case.check(tmp_path)


@pytest.mark.parametrize(
    ("content", "sql", "expected"),
    [
        (
            'date,site,volume\n2024-03-11,007,"1,234"\n',
            "select date + 1 as date, site, volume * 2 as volume from file",
            ("007", 12, 2468),
        ),
        ("date,site,volume\n2024-03-11,7,1.234\n2024-03-11,7,2.5\n", "from file limit 1", ("7", 11, 1.234)),
        (
            "date,site,volume\n2024-03-11,A,12\n",
            "select date, site, replace(volume, '2', '3') as volume from file",
            ("A", 11, 13),
        ),
        ("date;site;volume\n11.03.2024;A;1.234,5\n13.03.2024;A;-\n", "from file", ("A", 11, 1234.5)),
        ("date,a,A\n2024-03-11,1,2\n", "select date, 'x' as site, A_2 as volume from file", ("x", 11, 2)),
    ],
)
def test_a_query_sees_dates_and_numbers_or_else_text(tmp_path, content, sql, expected):
    (tmp_path / "file").write_text(content)
    parcelcast.load(tmp_path / "file", query=sql, workspace=tmp_path)
    assert query(tmp_path, "select site, day(date), volume from raw.volumes").rows() == [expected]


def test_a_query_is_remembered_for_its_header_until_it_is_emptied(tmp_path):
    def load(day, *flags):
        (tmp_path / "file").write_text(f"date,site,volume\n{day},A,10\n")
        return cli("load", tmp_path / "file", *flags, "--workspace", tmp_path).stdout

    load(DAYS[0], "--query", "select date, site, volume * 2 as volume from file")
    assert "through the query `select date, site, volume * 2" in load(DAYS[1])
    load(DAYS[2], "--query", "")
    load(DAYS[3])
    assert query(tmp_path, "select volume from raw.volumes order by date")["volume"].to_list() == [20, 20, 10, 10]


def test_a_query_runs_on_each_sheet_and_serves_every_kind(tmp_path):
    (path := tmp_path / "book").write_bytes(workbook({site: wide({"n": values}) for site, values in TWO.items()}))
    sql = "select date, upper(getvariable('sheet')) as site, n as {} from file"
    options = {"sheet": list(TWO), "workspace": tmp_path}
    assert parcelcast.load(path, query=sql.format("volume"), **options).names == ["ALDER", "BIRCH"]
    assert parcelcast.load(path, query=sql.format("promo"), kind="drivers", **options).added == 24
    assert parcelcast.load(path, **options).unchanged == 24


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("select nothing from file", r"`file` has 'date' \(date\), 'site' \(text\), 'volume' \(number\).*nothing"),
        ("selec 1", "syntax error"),
        ("from file where false", "gave no rows"),
        ("drop table file", "no rows"),
        ("select site, volume from file", "which column is which.*what the query gave"),
        ("from read_csv('{other}')", "only the table `file`"),
        ("from '{other}'", "query failed"),
        ("copy file to '{other}'", "only the table `file`"),
        ("set enable_external_access = true; from '{other}'", "query failed"),
    ],
)
def test_a_failed_query_is_explained_and_none_reaches_another_file(tmp_path, sql, message):
    (tmp_path / "file").write_text(text(*long(TWO)))
    (other := tmp_path / "other.csv").write_text("date,site,volume\n2024-01-01,X,1\n")
    with pytest.raises(ParcelcastError, match=f"(?s){message}"):
        parcelcast.load(tmp_path / "file", query=sql.format(other=other), workspace=tmp_path / "ws")
    assert pl.read_csv(other, try_parse_dates=True).rows() == [(date(2024, 1, 1), "X", 1)]


def test_an_odd_layout_points_to_a_query(tmp_path):
    (tmp_path / "file").write_text("what,how much\nthis,1\n")
    with pytest.raises(ParcelcastError, match=r"--query.*'what', 'how much'"):
        load_with(tmp_path / "file", workspace=tmp_path)


def test_choices_are_remembered_but_a_year_is_not(tmp_path):
    def load(flags):
        (tmp_path / "file").write_text("month,A,B,temp\nMar,1,-1,5\nDec,3,4,6\n")
        return load_with(tmp_path / "file", flags, workspace=tmp_path)

    load("--year 2023 --ignore temp --missing -1")
    with pytest.raises(ParcelcastError, match="--year"):
        load("")
    summary = load("--year 2024")
    assert (summary.names, summary.added) == (["A", "B"], 3)
    assert load("--year 2024 --keep temp").names == ["A", "B", "temp"]
    with pytest.raises(ParcelcastError, match="Did you mean 'temp'"):
        load("--year 2024 --ignore tmp")
