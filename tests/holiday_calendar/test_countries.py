"""The defaults that a new workspace gets, in every country."""

from datetime import date, timedelta
from itertools import combinations
from pathlib import Path

import holidays
import pytest

from parcelcast.config import parse_settings, settings_text
from parcelcast.holiday_calendar import holiday_calendar

NEW_FILE = Path("nowhere/parcelcast.toml")
YEARS = range(2016, date.today().year + 3)


def new_calendar(country, subdivision=None):
    settings = parse_settings(settings_text(NEW_FILE, {"country": country, "subdivision": subdivision}), NEW_FILE)
    return holiday_calendar(settings, date(YEARS[0], 1, 1), date.today())


def days_of(calendar, event):
    return [day for name, day in calendar.festivals if name == event]


@pytest.fixture(scope="module")
def calendars():
    return {country: new_calendar(country) for country in holidays.list_supported_countries(include_aliases=False)}


def test_every_country_has_events_that_fall_once_in_every_year(calendars):
    for country, calendar in calendars.items():
        assert calendar.events, country
        for event in calendar.events:
            days = days_of(calendar, event)
            # A lunar year is shorter than ours, so an Eid can come twice in one.
            assert {day.year for day in days} == set(YEARS), (country, event)
            assert min(later - earlier for earlier, later in combinations(days, 2)).days > 330, (country, event)


def test_no_two_events_keep_falling_together(calendars):
    for country, calendar in calendars.items():
        for one, other in combinations(calendar.events, 2):
            gaps = [min(abs(day - near) for near in days_of(calendar, other)) for day in days_of(calendar, one)]
            assert sum(gap < timedelta(weeks=2) for gap in gaps) < len(gaps) / 3, (country, one, other)


def test_no_name_says_that_it_is_an_estimate(calendars):
    assert not {name for calendar in calendars.values() for _, name in calendar.holidays if "estimated" in name}


def test_every_countrys_eids_are_within_days_of_saudi_arabias(calendars):
    for country, calendar in calendars.items():
        for event, day in calendar.festivals:
            if event.startswith("eid_"):
                assert min(abs(day - saudi) for saudi in days_of(calendars["SA"], event)).days <= 3, (country, day)


@pytest.mark.parametrize(
    ("country", "expected"),
    [
        ("US", {"thanksgiving": (11, 28), "christmas": (12, 25)}),
        ("IN", {"diwali": (10, 31)}),
        ("JP", {"golden_week": (5, 3), "year_end": (12, 31)}),
        ("TR", {"eid_al_fitr": (4, 10), "eid_al_adha": (6, 16), "black_friday": (11, 29)}),
        ("TH", {"songkran": (4, 13), "singles_day": (11, 11), "year_end": (12, 31)}),
        ("CN", {"lunar_new_year": (2, 10), "june_sale": (6, 18), "singles_day": (11, 11)}),
        ("RS", {"christmas": (1, 7), "easter": (5, 3)}),
        ("UY", {"christmas": (12, 25), "easter": (3, 29)}),  # under secular names
        ("LA", {"lao_new_year": (4, 13)}),  # its longest break
    ],
)
def test_the_peaks_of_2024(calendars, country, expected):
    festivals = calendars[country].festivals
    assert {event: (day.month, day.day) for event, day in festivals if day.year == 2024} == expected


@pytest.mark.parametrize(
    ("country", "day"), [("ID", date(2024, 4, 12)), ("JP", date(2024, 1, 3)), ("HK", date(2024, 3, 29))]
)
def test_the_days_that_people_take_off_are_holidays(calendars, country, day):
    assert day not in holidays.country_holidays(country)
    assert day in dict(calendars[country].holidays)


@pytest.mark.parametrize("country", ["KR", "DE"])
def test_korea_and_germany_are_the_same_with_defaults_and_without(calendars, country):
    bare = holiday_calendar(parse_settings(f'country = "{country}"', NEW_FILE), date(YEARS[0], 1, 1), date.today())
    assert (calendars[country].festivals, calendars[country].holidays) == (bare.festivals, bare.holidays)


@pytest.mark.parametrize(("alias", "country"), [("UK", "GB"), ("jpn", "JP")])
def test_another_code_of_a_country_gives_the_same_peaks(calendars, alias, country):
    assert new_calendar(alias).festivals == calendars[country].festivals
