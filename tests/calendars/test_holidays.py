from datetime import date
from pathlib import Path

import pytest
from dateutil.easter import easter

from parcelcast import ParcelcastError
from parcelcast.config import parse_settings
from parcelcast.holiday_calendar import holiday_calendar


def calendar(text, first_year=2024, last_year=2024):
    settings = parse_settings(text, Path("parcelcast.toml"))
    return holiday_calendar(settings, date(first_year, 1, 1), date(last_year, 12, 31))


def festivals_of_2024(text):
    return {event: day for event, day in calendar(text).festivals if day.year == 2024}


@pytest.mark.parametrize(
    ("country", "expected"),
    [
        ("kr", {"lunar_new_year": date(2024, 2, 10), "chuseok": date(2024, 9, 17)}),
        ("CN", {"lunar_new_year": date(2024, 2, 10)}),
        ("VN", {"lunar_new_year": date(2024, 2, 10)}),
        ("DE", {"christmas": date(2024, 12, 25), "easter": date(2024, 3, 29)}),
        ("FR", {"christmas": date(2024, 12, 25), "easter": date(2024, 4, 1)}),
        ("RS", {"christmas": date(2024, 1, 7), "easter": date(2024, 5, 3)}),
        ("US", {"christmas": date(2024, 12, 25)}),
        ("JP", {}),
    ],
)
def test_default_events(country, expected):
    assert festivals_of_2024(f'country = "{country}"') == expected


@pytest.mark.parametrize("country", ["KR", "CN", "TW", "HK", "SG", "MY", "VN", "GB", "AU", "IT", "BR", "PL"])
def test_each_default_event_falls_once_in_every_year(country):
    # Hong Kong has had a statutory Easter holiday only since 2026.
    festivals = calendar(f'country = "{country}"\nevents.easter.enabled = false', 2012, 2028).festivals
    for event in {event for event, _ in festivals}:
        assert [day.year for name, day in festivals if name == event] == list(range(2012, 2031))
    assert festivals


def test_easter_is_anchored_on_good_friday():
    days = [day for event, day in calendar('country = "GB"', 2015, 2030).festivals if event == "easter"]
    assert {(easter(day.year) - day).days for day in days} == {2}


def test_events_are_added_by_name_or_dates_and_switched_off():
    text = """country = "US"
    events.christmas.enabled = false
    events.thanksgiving.holiday = "thanksgiving day"
    events.black_friday.dates = [2024-11-29]"""
    assert festivals_of_2024(text) == {"thanksgiving": date(2024, 11, 28), "black_friday": date(2024, 11, 29)}


def test_holidays_are_added_and_removed_by_date_or_by_name_in_either_language():
    text = """country = "DE"
    subdivision = "BY"
    calendar.add_holidays = [2024-12-24]
    calendar.remove_holidays = [2024-01-01, "Fronleichnam", "Labor Day"]"""
    days = {day for day, _ in calendar(text).holidays}
    assert {date(2024, 12, 24), date(2024, 1, 6), date(2025, 1, 1)} <= days
    assert not {date(2024, 1, 1), date(2024, 5, 30), date(2024, 5, 1)} & days


def test_the_weekend_is_the_countrys_unless_set():
    assert calendar('country = "SA"').weekend_days == [5, 6]
    assert calendar('country = "SA"\ncalendar.weekend = ["Sunday"]').weekend_days == [7]
    assert date(2024, 2, 4) in calendar('country = "CN"').working_weekends


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('country = "Korea"', "ISO code"),
        ('country = "DE"\nsubdivision = "XX"', "no subdivision 'XX'.*BY"),
        ('country = "KR"\nevents.harvest.holiday = "Chusok"', "events.harvest.*Did you mean 'Chuseok'"),
        ("[window]\nweek_before = 1", "window: unknown key 'week_before'. Did you mean 'weeks_before'"),
        ("[window]\nweeks_before = -1", "window.weeks_before"),
        ("[events.sale]", "events.sale: give either"),
        ("closures = [{start = 2024-02-02, end = 2024-02-01}]", "closures.0: the end, 2024-02-01, is before"),
        ("country = KR", "not valid TOML.*line 1"),
    ],
)
def test_wrong_settings_are_explained(text, message):
    with pytest.raises(ParcelcastError, match=message):
        calendar(text)
