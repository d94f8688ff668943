from datetime import date, datetime

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from parcelcast import ParcelcastError
from parcelcast.ingest import ColumnNames, read_volumes

HEADER = "date,site,volume,contract_volume\n"


def read(tmp_path, text, **names):
    path = tmp_path / "volumes.csv"
    path.write_bytes(text.encode() if isinstance(text, str) else text)
    return read_volumes([path], ColumnNames(**names)).rows()


def test_site_codes_stay_text_and_contract_volume_is_optional(tmp_path):
    rows = read(tmp_path, "\ufeffDate, Site ,VOLUME\r\n2024-01-31,007,1.5\r\n\r\n2024-02-01 00:00:00,NA,0\r\n")
    assert rows == [("007", date(2024, 1, 31), 1.5, None), ("NA", date(2024, 2, 1), 0, None)]


@pytest.mark.parametrize("separator", ";\t")
def test_other_separators_and_spaced_headers(tmp_path, separator):
    text = "Date,Site,Volume,Contract Volume\n2024-01-31,A,9,4\n".replace(",", separator)
    assert read(tmp_path, text) == [("A", date(2024, 1, 31), 9, 4)]


def test_columns_can_be_named(tmp_path):
    text = "일자,집중국,물량,계약\n2024-01-31,동서울,9,4\n"
    rows = read(tmp_path, text, date="일자", site="집중국", volume="물량", contract="계약")
    assert rows == [("동서울", date(2024, 1, 31), 9, 4)]


def test_an_empty_volume_is_a_missing_day_and_a_repeated_row_counts_once(tmp_path):
    rows = read(tmp_path, HEADER + "2024-01-01,A,5,\n2024-01-01,A,5,\n2024-01-02,A,,\n")
    assert rows == [("A", date(2024, 1, 1), 5, None)]


@pytest.mark.parametrize("day", [date(2024, 1, 31), datetime(2024, 1, 31), "2024-01-31"])
def test_parquet_of_any_usual_types(tmp_path, day):
    path = tmp_path / "volumes.parquet"
    pl.DataFrame({"date": [day], "site": [7], "volume": [3], "contract_volume": [float("nan")]}).write_parquet(path)
    assert read_volumes([path], ColumnNames()).rows() == [("7", date(2024, 1, 31), 3, None)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (HEADER, "no rows"),
        ("day,site,volume\n2024-01-01,A,1\n", "no column 'date'.*day, site, volume.*--date"),
        ("date,site,volume,volume\n", "2 columns named 'volume'"),
        (HEADER + "2024-01-01,A,1,\n\n01/02/2024,A,1,\n", "like 2024-01-31.*row 4: '01/02/2024'"),
        (HEADER + "2024-02-30,A,1,\n", "row 2: '2024-02-30'"),
        (HEADER + "2024-01-01,,1,\n", "row 2: no site"),
        (HEADER + "2024-01-01,A,-1,\n", "not negative.*row 2: A on 2024-01-01 has '-1'"),
        (HEADER + "2024-01-01,A,inf,\n", "row 2.*'inf'"),
        (HEADER + '2024-01-01,A,"1,234",\n', "plain number.*'1,234'"),
        (HEADER + "2024-01-01,A,1,234,5\n", "row 2: 5 cells"),
        (HEADER + "2024-01-01,A,1,2\n", "cannot be larger.*row 2"),
        (HEADER + "2024-01-01,A,1,\n2024-01-01,A,2,\n", "one row for each.*row 2.*row 3"),
        (HEADER + "2024-01-01,A,,\n", "no volumes"),
        ((HEADER + "2024-01-01,강남,1,\n").encode("cp949"), "row 2.*UTF-8"),
        (b"PAR1 cut short", "damaged Parquet"),
    ],
)
def test_a_refusal_names_the_file_the_place_and_the_cure(tmp_path, text, message):
    with pytest.raises(ParcelcastError, match=f"(?s){message}") as refusal:
        read(tmp_path, text)
    assert "volumes.csv" in str(refusal.value)


@settings(max_examples=50, derandomize=True, deadline=None, database=None)
@given(
    st.dictionaries(
        st.tuples(st.from_regex(r"[0-9a-z가-힣][a-z ,\"';]*[0-9a-z]", fullmatch=True), st.dates(date(1990, 1, 1))),
        st.floats(0, 1e12),
        min_size=1,
    )
)
def test_any_panel_comes_back_from_csv(tmp_path_factory, panel):
    rows = [(site, day, volume, None) for (site, day), volume in panel.items()]
    text = pl.DataFrame(rows, ["site", "date", "volume", "contract_volume"], orient="row").write_csv()
    assert read(tmp_path_factory.mktemp("panel"), text) == rows
