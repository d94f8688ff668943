"""Files as people save them give the same rows as a clean one, or a message that names the cure."""

import gzip
import io
import unicodedata
import zipfile
from datetime import date, datetime, timedelta

import openpyxl
import polars as pl
import pytest

from office_files import as_xlsx
from parcelcast import ParcelcastError
from parcelcast.ingest import limits

HEADER = "date,site,volume,contract_volume\n"
DAY = date(2020, 1, 24)


@pytest.mark.parametrize(
    "text",
    [
        *("2020-01-24 09:30:00", "2020-01-24T23:00:00+09:00", "20200124", "2020.01.24", "2020. 1. 24.", "2020/1/24"),
        *("2020년 1월 24일", "2020년 1월 24일 (금)", "2020-01-24 오후 3:00", "2020年1月24日", "43854", "43854.75"),
        *("24 Jan 2020", "24-Jan-20", '"Friday, January 24th, 2020"', "24. Januar 2020", "1/24/2020 3:00 PM"),
        *("24.01.2020", "20200124093000", "24012020"),
    ],
)
def test_dates(read, text):
    assert read(f"date,site,volume\n{text},A,1\n") == [("A", DAY, 1)]


def test_the_whole_column_decides_between_day_first_and_month_first(read):
    assert read("date,site,volume\n01/02/2020,A,1\n13/02/2020,A,1\n")[0][1] == date(2020, 2, 1)
    assert read("date,site,volume\n01/02/2020,A,1\n02/13/2020,A,1\n")[0][1] == date(2020, 1, 2)
    assert read("date,site,volume\n01/02/2020,A,1\n", date_order="mdy")[0][1] == date(2020, 1, 2)
    assert read("date,site,volume\n01.02.20,A,1\n25.02.20,A,1\n")[0][1] == date(2020, 2, 1)


@pytest.mark.parametrize(
    "form", ["%Y-%m", "%Y%m", "%Y-%m-01", "%b %Y", "%b-%y", "%Y년 %m월", "%m/%Y", "01/%m/%Y", None]
)
def test_months_with_no_site_column(panel, form):
    months = pl.date_range(date(2019, 1, 1), date(2020, 2, 1), "1mo", eager=True)
    texts = [day.strftime(form) for day in months] if form else months.dt.month_end()
    loaded = panel("month,volume\n" + "".join(f"{text},5\n" for text in texts))
    assert (loaded.grain, loaded.volumes["date"].to_list()) == ("monthly", months.to_list())


def test_a_year_and_a_month_may_have_columns_of_their_own(read):
    assert read("Year,Month,Parcels\n2019,March,5\n2019,April,6\n")[1] == ("all", date(2019, 4, 1), 6)


@pytest.mark.parametrize(
    ("text", "number"),
    [
        *{"1,234": 1234, "1.234,5": 1234.5, "1 234": 1234, "1\u202f234,5": 1234.5, "1'234.5": 1234.5}.items(),
        *{"12,34,567": 1234567, "1.234.567": 1234567, "0,125": 0.125, "1.5E+3": 1500, "\uff11\uff12": 12}.items(),
    ],
)
def test_numbers(read, text, number):
    assert read(f'date,site,volume\n{DAY},A,"{text}"\n{DAY},B,-\n{DAY},C,\n') == [("A", DAY, number)]


@pytest.mark.parametrize(
    ("encoding", "sites"),
    [
        *{"cp949": "강남 동서울", "gbk": "上海 北京", "cp932": "名古屋 大阪", "cp1251": "Казань Москва"}.items(),
        *{
            "cp1252": "Köln Tromsø",
            "cp1250": "Kraków Łódź",
            "cp1253": "Αθήνα Πάτρα",
            "utf-16-be": "강남 동서울",
        }.items(),
    ],
)
def test_code_pages_are_told_from_the_names(read, encoding, sites):
    text = "date,site,volume\n" + "".join(f"{DAY},{site},1\n" for site in sites.split())
    assert [site for site, *_ in read(text.encode(encoding))] == sites.split()


def test_the_country_or_a_flag_settles_a_code_page(read, caplog):
    content = f"date,site,volume\n{DAY},Plzeň,1\n".encode("cp1250")
    assert read(content, "CZ") == read(content, encoding="cp1250") == [("Plzeň", DAY, 1)]
    assert not caplog.text
    read(content)
    assert "--encoding" in caplog.text


def test_spaces_and_unicode_forms_do_not_split_a_site_and_codes_keep_their_zeros(read):
    names = ["강남 1", unicodedata.normalize("NFD", " 강남\u00a0 1"), "강남 \uff11\u200b", "007", '="007"', "NA"]
    text = "Date, Site ,VOLUME (pcs)\n" + "".join(f"2020-01-1{day},{name},1\n" for day, name in enumerate(names))
    assert [site for site, *_ in read(text)] == ["007", "007", "NA", "강남 1", "강남 1", "강남 1"]


def test_totals_are_left_out_with_a_notice_but_a_site_is_not_for_its_name(read, caplog):
    text = f"date,East,Total Wine,All regions\n{DAY},1,2,3\n{DAY + timedelta(1)},4,1,5\nTotal,5,3,8\n"
    assert {site for site, *_ in read(text)} == {"East", "Total Wine"}
    assert "left out 'All regions'" in caplog.text
    assert "row 4 (Total)" in caplog.text
    assert len(read(text, keep_totals=True)) == 6


@pytest.mark.parametrize("total", ["Total Volume", "총물량"])
def test_a_wide_files_total_is_not_taken_for_its_only_series(read, total):
    text = f"date,East,West,{total}\n{DAY},1,2,3\n{DAY + timedelta(1)},4,1,5\n,5,3,8\n"
    assert [(site, volume) for site, _, volume in read(text)] == [("East", 1), ("East", 4), ("West", 2), ("West", 1)]


def test_years_down_and_months_across(read):
    assert read("Year,Jan,Feb,Total\n2019,1,2,3\n2020,4,,4\n")[1:] == [
        ("all", date(2019, 2, 1), 2),
        ("all", date(2020, 1, 1), 4),
    ]


def test_a_workbooks_merged_dates_and_padded_codes(read):
    book = openpyxl.load_workbook(io.BytesIO(as_xlsx([["date", "site", "volume"], [DAY, 7, 5], [None, 8, 6]])))
    book["S0"]["B2"].number_format = "000"
    book["S0"].merge_cells("A2:A3")
    book.save(file := io.BytesIO())
    assert read(file.getvalue()) == [("007", DAY, 5), ("8", DAY, 6)]


def test_orders_are_summed_even_if_equal(read):
    assert read(f"date,customer,kg\n{DAY} 09:00,A,1.5\n{DAY} 09:00,A,1.5\n", orders=True) == [("A", DAY, 3)]


@pytest.mark.parametrize("day", [DAY, datetime(2020, 1, 24, 9), "2020-01-24", 20200124])
def test_parquet_of_any_usual_types(read, day):
    file = io.BytesIO()
    pl.DataFrame({"date": [day], "site": [7.0], "volume": [1.234], "contract": [float("nan")]}).write_parquet(file)
    assert read(file.getvalue()) == [("7", DAY, 1.234)]


def test_a_workbook_with_several_sheets_of_data_asks_for_one(read):
    first, second = ([["date", "site", "volume"], [DAY, "A", size], [DAY, "B", size]] for size in (1, 2))
    assert read(as_xlsx([["Read me", "first"]], second))[0] == ("A", DAY, 2)
    assert read(as_xlsx(first, second), sheet="s1")[0] == ("A", DAY, 2)
    with pytest.raises(ParcelcastError, match=r"S0, S1.*--sheet"):
        read(as_xlsx(first, second))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (HEADER, "no rows"),
        ("2024-01-01,A,1\n2024-01-02,A,1\n", "no header"),
        ("date,site,in,out\n2024-01-01,A,1,2\n", "--volume could be 'in', 'out'"),
        ("date,site,volume,volume\n2024-01-01,A,1,2\n", "2 columns named 'volume'"),
        (HEADER + "2024-01-01,A,1,\n\n01/02/2024,A,1,\n", "--date-order dmy or --date-order mdy.*row 4: '01/02/2024'"),
        (HEADER + "13/01/2024,A,1,\n01/14/2024,A,1,\n", "mix day-first and month-first.*row 2.*row 3"),
        (HEADER + "2024-02-30,A,1,\n", "row 2: '2024-02-30'"),
        (HEADER + "2024-01-01,A,1,\n2O24-01-02,A,1,\n", "row 3: '2O24-01-02'"),
        (HEADER + "2024-01-01,A,1,\n,B,1,\n", "no dates.*row 3"),
        (HEADER + "2024-01-01,7,1,\n2024-01-01,8,1,\n,9,1,\n", "no dates.*row 4"),
        (HEADER + "2024-01-01,,1,\n", "row 2: no site"),
        (HEADER + "2024-01-01,A,-1,\n", "negative.*row 2: '-1'"),
        (HEADER + "2024-01-01,A,inf,\n", "row 2: 'inf'"),
        (HEADER + "2024-01-01,A,1,234,5\n", "quotes.*row 2"),
        (HEADER + '2024-01-01,"A,1,\n2024-01-02,A,1,\n', "row 2.*quotes"),
        (HEADER + '2024-01-01,A,1.5,\n2024-01-02,A,"1,5",\n', "mixes decimal.*row 2.*row 3"),
        ("date;site;volume\n2024-01-01;A;1.234\n", "--decimal comma.*row 2"),
        (HEADER + "2024-01-01,A,1,\n2024-01-01,A,2,\n", "--orders.*row 2.*row 3"),
        (HEADER + "2024-01-01,A,,\n", "no volumes"),
        ((HEADER + "2024-01-01,강남,1,\n").encode() + "2024-01-02,강남,1,\n".encode("cp949"), "row 3.*--encoding"),
        ("<html><table><tr><td>date", "web page"),
        (b"PAR1 cut short", "damaged Parquet"),
        (gzip.compress(HEADER.encode(), mtime=0)[:-9], "damaged gzip"),
        (b"PK\x03\x04 cut short", "Excel workbook"),
    ],
)
def test_a_refusal_names_the_file_the_place_and_the_cure(read, text, message):
    with pytest.raises(ParcelcastError, match=f"(?s){message}") as refusal:
        read(text)
    assert "volumes.csv" in str(refusal.value)


def zipped(content):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", content)
    return file.getvalue()


@pytest.mark.parametrize(
    ("limit", "pack", "unit"),
    [
        ("MAX_BYTES", bytes, "bytes"),
        ("MAX_BYTES", gzip.compress, "bytes when unpacked"),
        ("MAX_BYTES", zipped, "bytes when unpacked"),
        ("MAX_ROWS", bytes, "rows"),
        ("MAX_CELLS", bytes, "cells"),
        ("MAX_SITES", bytes, "sites"),
    ],
)
def test_limits(read, monkeypatch, limit, pack, unit):
    monkeypatch.setattr(limits, limit, 9000)
    sites = range(9001) if limit == "MAX_SITES" else ["A"] * 9001
    with pytest.raises(ParcelcastError, match=rf"limit of 9,000 {unit}\."):
        read(pack((HEADER + "".join(f"{DAY},{site},1\n" for site in sites)).encode()))


def damaged_parquet():
    pl.DataFrame({"date": [DAY] * 12, "volume": range(12)}).write_parquet(file := io.BytesIO())
    return file.getvalue()[:10] + b"\xff" * 8 + file.getvalue()[18:]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("date,2024-03-11,2024-03-12\nA,1,2\n", {"ignore": ["2024-03-11", "2024-03-12"]}, "no dates"),
        ("date,volume\n2024-03-11,1\n", {"ignore": ["date", "volume"]}, "no column left"),
        ("date,parcels,count\n2024-03-11,A,B\n2024-03-11,C,B\n", {}, "not numbers"),
        (damaged_parquet(), {}, "damaged Parquet"),
    ],
    ids=["no date left", "no column left", "text for volumes", "a damaged page"],
)
def test_odd_files_are_refused_without_a_crash(read, content, options, message):
    with pytest.raises(ParcelcastError, match=message):
        read(content, **options)


def test_a_header_that_is_a_pattern_and_a_stray_cell_far_away_do_no_harm(read):
    assert read(f"date,^a.*$\n{DAY},1\n", query="from file") == [("^a.*$", DAY, 1)]
    assert read(f"date,site,volume\n{DAY},A,1{',' * 5000}checked\n") == [("A", DAY, 1)]
