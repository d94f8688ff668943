from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import parcelcast
from parcelcast.pipeline.running import recorded_run
from parcelcast.warehouse.features import refresh_features
from support import SHARED, cli, flat_volumes, load_frame, needs_shared, published, query

pytestmark = [pytest.mark.slow, pytest.mark.without_suites, pytest.mark.without_data_tests]

DATES = ["holiday_start_date", "holiday_end_date", "start_date", "end_date"]


def windows_of(workspace):
    """Build only what all jobs share."""
    with recorded_run(workspace, "build") as run:
        refresh_features(run, folders=[])
    return published(workspace, "peak_windows")


@needs_shared
@pytest.mark.parametrize("country", ["KR", "DE"])
def test_windows_equal_the_worked_cases(tmp_path, country):
    load_frame(flat_volumes(date(2016, 1, 1), date(2026, 6, 1)), tmp_path / "ws", country)
    expected = pl.read_csv(SHARED / "data/peak_windows.csv", try_parse_dates=True).filter(country=country)
    assert_frame_equal(windows_of(tmp_path / "ws").select("peak", *DATES), expected.drop("country"))


@pytest.mark.without_data_tests
def test_the_papers_example_window(tmp_path):
    load_frame(flat_volumes(date(2020, 1, 1), date(2020, 1, 9)), tmp_path / "ws")
    windows = windows_of(tmp_path / "ws")
    assert [day.day for day in windows.filter(peak="lunar_new_year_2020").select(DATES).row(0)] == [24, 27, 6, 29]
    assert windows["peak"][-1] == "chuseok_2022"


def test_overlapping_windows_each_stay_whole_and_the_first_to_end_comes_first(tmp_path):
    settings = """
    calendar = {weekend = ["sun"], add_holidays = [2024-12-26]}
    window = {weeks_before = 4, working_days_after = 3}
    events.sale.dates = [2024-07-16, 2024-11-29]"""
    workspace = tmp_path / "ws"
    load_frame(flat_volumes(date(2024, 1, 1), date(2024, 11, 26)), workspace, "US", settings)

    def forecast_span(**options):
        daily = parcelcast.forecast_peak(workspace=workspace, model="seasonal_naive", **options)
        assert daily.height == (daily["date"].max() - daily["date"].min()).days + 1
        return daily["peak"][0], daily["cutoff_date"][0], daily["date"].min(), daily["date"].max()

    assert forecast_span() == ("sale_2024_2", date(2024, 11, 26), date(2024, 10, 28), date(2024, 12, 3))
    assert forecast_span(as_of="2024-12-03") == (
        "christmas_2024",
        date(2024, 11, 26),
        date(2024, 11, 25),
        date(2024, 12, 30),
    )


def test_an_event_has_its_own_window_and_the_weekend_is_that_of_its_time(tmp_path):
    workspace = tmp_path / "ws"
    load_frame(flat_volumes(date(2021, 1, 1), date(2022, 1, 9)), workspace, "AE")
    windows = windows_of(workspace).select("peak", "start_date", "end_date").rows()
    assert ("black_friday_2022", date(2022, 11, 14), date(2022, 12, 6)) in windows
    weekends = query(
        workspace, "from marts.calendar_days where is_weekend and date between '2021-12-20' and '2022-01-09'"
    )
    assert weekends.sort("date")["date"].dt.strftime("%a").to_list() == [
        "Fri",
        "Sat",
        "Fri",
        "Sat",
        "Sun",
        "Sat",
        "Sun",
    ]


@pytest.mark.without_data_tests
def test_a_settings_file_without_events_is_told_how_to_name_one(tmp_path):
    load_frame(flat_volumes(date(2024, 1, 1), date(2024, 3, 1)), tmp_path / "ws", "JP", settings="")
    result = cli("run", "--workspace", tmp_path / "ws")
    assert result.exit_code == 1
    assert "No peak event is known for JP" in result.output
    assert "[events.new_year]" in result.output
