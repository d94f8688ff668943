"""What the report compares a day or a peak with, and how it names its files."""

from datetime import date, timedelta

import polars as pl
import pytest

from parcelcast.report.file_names import to_file_name
from parcelcast.report.last_year import LastYear
from parcelcast.report.normal_days import add_normal_volume
from parcelcast.report.reference import flag_days_to_come
from parcelcast.report.risks import list_risks
from parcelcast.report.sections.progress import describe_action


def dates(first, last):
    return pl.date_range(first, last, eager=True).to_list()


def window(festival_date):
    day = timedelta(1)
    return {
        "festival_date": festival_date,
        "holiday_start_date": festival_date - day,
        "holiday_end_date": festival_date + day,
    }


def test_last_years_stretch_includes_its_rebound_though_a_weekend_delayed_it():
    holidays = {*dates(date(2020, 9, 30), date(2020, 10, 2)), *dates(date(2021, 9, 20), date(2021, 9, 22))}
    days_off = holidays | {day for day in dates(date(2020, 9, 1), date(2021, 10, 31)) if day.weekday() >= 5}
    peak = dates(date(2021, 9, 6), date(2021, 9, 24))
    last_year = LastYear.match(peak, window(date(2021, 9, 21)), window(date(2020, 10, 1)), days_off)
    assert (last_year.start_date, last_year.end_date) == (date(2020, 9, 16), date(2020, 10, 6))
    charted = dict(last_year.charted_days.rows())
    assert (charted[date(2021, 9, 13)], charted[date(2021, 9, 23)]) == (date(2020, 9, 21), date(2020, 10, 5))

    # With the same volume on every working day nothing has grown, even at a site that missed one of them.
    def steady(days):
        rows = [(site, day, 100.0 * (day not in days_off)) for site in ("A", "B") for day in days]
        return pl.DataFrame(rows, ["site", "date", "volume"], orient="row")

    volumes = steady(dates(date(2020, 9, 1), date(2020, 10, 31))).remove(site="B", date=date(2020, 9, 22))
    compared = last_year.compare(steady(peak).rename({"volume": "forecast"}), volumes).sort("site")
    assert compared.select("paired", "last_year").rows() == [(1200, 1200), (1100, 1100)]


def test_a_monday_is_compared_with_mondays():
    weeks = dates(date(2021, 7, 5), date(2021, 8, 1))
    volumes = pl.DataFrame({"site": "A", "date": weeks, "volume": [200.0, 100, 100, 100, 100, 20, 0] * 4})
    days = pl.DataFrame({"date": [date(2021, 9, 13), date(2021, 9, 23)]})
    assert add_normal_volume(days, volumes)["normal"].to_list() == [200, 100]


def test_risks_are_ranked_by_shortfall_and_each_row_is_of_one_day():
    names = ["site", "date", "forecast", "exceed_probability", "backlog"]
    rows = [("A", 13, 110, 0.999, 10), ("A", 23, 130, 0.9, 30), ("B", 13, 150, 0.6, 50), ("C", 13, 90, 0.1, 0)]
    days = pl.DataFrame(rows, names, orient="row").with_columns(capacity=100, backlog_at_service_level=99)
    assert list_risks(days).select(*names, "other_dates").rows() == [(*rows[2], []), (*rows[1], [13])]


@pytest.mark.parametrize(
    ("flag", "expected", "planned", "is_scenario", "action"),
    [
        (None, 100, 500, False, None),
        (None, 120, 500, False, "▲ Book more"),
        (None, 120, 50_000, False, None),
        ("above", 80, 500, False, "▼ Book less"),
        ("below", 100, 500, False, "▼ Running low: check"),
        (None, 80, 500, True, None),
        ("below", 80, 500, True, "▼ Book less"),
    ],
)
def test_bookings_should_change_only_if_the_days_to_come_have(flag, expected, planned, is_scenario, action):
    rest = {"planned_to_come": 100, "lower_80_to_come": 90, "upper_80_to_come": 110, "forecast_to_come": expected}
    progress = pl.select(**rest, planned=planned, is_at_risk=False, flag=pl.lit(flag, pl.String))
    words = describe_action(flag_days_to_come(progress, 10, is_scenario=is_scenario).row(0, named=True))
    assert (words and words.replace("\xa0", " ")) == action


def test_different_names_never_share_a_file():
    names = ["North", "north", "a/b", "a b", "../..", "???", "강남구", "x" * 300, "x" * 301]
    files = [to_file_name(name, names) for name in names]
    assert len({file.casefold() for file in files}) == len(names)
    assert all(file.replace("-", "").isalnum() and len(file) < 40 for file in files)
    assert "강남구" in files
