"""Which customers make a site's peak, on a synthetic site whose answer can be worked out by hand."""

from datetime import date

import polars as pl
import pytest

import parcelcast
from parcelcast.report.sections import customers
from parcelcast.report.sources import Sources
from support import HOSTILE, load_frame, published

pytestmark = [pytest.mark.slow, pytest.mark.without_suites, pytest.mark.without_data_tests]

AS_OF = date(2023, 8, 20)
CHUSEOK_2022 = date(2022, 8, 22), date(2022, 9, 14)
OPEN_DAYS = 21  # of its 24: nothing is sent on Sundays
day = pl.col("date")
SENDS = {
    "gifts": pl.when(day.is_between(*CHUSEOK_2022)).then(50).otherwise(20),
    HOSTILE: pl.when(day.dt.weekday() == 1).then(42),  # has no rows on other days
    "leaver": pl.when(day < date(2023, 3, 1)).then(30),
    "joiner": pl.when(day >= date(2023, 3, 1)).then(25),
    "after the cutoff": pl.when(day > AS_OF).then(40),
}
COUNTER = pl.when(day.is_between(*CHUSEOK_2022)).then(310).otherwise(300)


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    """Site A's customers are recorded throughout, B's only from the last Lunar New Year, and C's never."""
    folder = tmp_path_factory.mktemp("customers") / "ws"
    days = pl.select(date=pl.date_range(date(2022, 5, 2), date(2023, 9, 1)))
    days = days.join(pl.DataFrame({"site": ["A", "B", "C"]}), how="cross")
    is_open = day.dt.weekday() < 7
    load_frame(days.with_columns(volume=is_open * pl.sum_horizontal(COUNTER, *SENDS.values())), folder)
    is_recorded = (pl.col("site") == "A") | ((pl.col("site") == "B") & (day >= date(2023, 1, 2)))
    sent = days.filter(is_open, is_recorded).with_columns(**SENDS)
    sent = sent.unpivot(index=["date", "site"], variable_name="customer", value_name="contract_volume").drop_nulls()
    for rows in (sent.with_columns(customer=pl.col("customer") + " misspelt"), sent):
        load_frame(rows, folder)
    parcelcast.forecast_peak(workspace=folder, model="seasonal_naive", as_of=AS_OF)
    return folder


def test_each_customer_is_measured_in_the_last_peak_of_the_same_event(workspace):
    rows = published(workspace, "peak_customers").filter(site="A")
    assert set(rows.select("peak", "earlier_peak").rows()) == {("chuseok_2023", "chuseok_2022")}
    measured = {
        name: figures for name, *figures in rows["customer", "volume", "normal_volume", "recent_normal_volume"].rows()
    }
    assert measured == {
        "gifts": [50 * OPEN_DAYS, 20 * OPEN_DAYS, 20 * OPEN_DAYS],
        HOSTILE: [4 * 42, 4 * 42, 4 * 42],
        "leaver": [30 * OPEN_DAYS, 30 * OPEN_DAYS, 0],
        "joiner": [0, 0, 25 * OPEN_DAYS],
        None: [310 * OPEN_DAYS, 300 * OPEN_DAYS, 300 * OPEN_DAYS],
    }
    assert rows.filter(customer="gifts")["share_of_extra"].item() == pytest.approx(75)
    assert rows["share_of_volume"].sum() == pytest.approx(100)


def test_short_records_give_another_peak_and_no_normal_and_none_give_no_rows(workspace):
    rows = published(workspace, "peak_customers").filter(pl.col("site") != "A")
    assert set(rows.select("site", "earlier_peak", "normal_volume").rows()) == {("B", "lunar_new_year_2023", None)}


def test_the_report_lists_who_is_most_above_normal_and_who_has_come_or_gone(workspace):
    shown = customers.section(Sources(workspace)).context
    rows = {row[0]: row[2:] for row in shown["largest"].rows if row[1] == "A"}
    assert next(iter(rows.items())) == ("gifts", ["Chuseok 2022", "13%", "+630", "75%", "0.0%"])
    assert (rows["joiner"][-1], rows["leaver"][-1]) == ("New", "\N{MINUS SIGN}100.0%")
    assert "O&#39;Hare; drop table" in parcelcast.write_report(workspace=workspace).read_text(encoding="utf-8")
