from datetime import date
from pathlib import Path

import holidays
import pytest
from dateutil.easter import easter

from parcelcast import ParcelcastError
from parcelcast.config import parse_settings
from parcelcast.holiday_calendar import holiday_calendar, regional_holidays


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
def test_a_file_without_defaults_keeps_its_implied_events(country, expected):
    assert festivals_of_2024(f'country = "{country}"') == expected


@pytest.mark.parametrize(
    "country", ["KR", "CN", "TW", "HK", "SG", "MY", "VN", "GB", "AU", "IT", "BR", "PL", "ES", "PH"]
)
def test_each_implied_event_falls_once_in_every_year(country):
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


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ('day = "18 June"', date(2024, 6, 18)),
        ('day = "jun 18"', date(2024, 6, 18)),
        ('day = "06-18"', date(2024, 6, 18)),
        ('day = "last Friday of May"', date(2024, 5, 31)),
        ('day = "2nd Sun in May"', date(2024, 5, 12)),
        ('day = "Orthodox Easter", offset_days = -2', date(2024, 5, 3)),
        ('day = "Chinese New Year"', date(2024, 2, 10)),
        ('day = "31 December", offset_days = 2', date(2024, 1, 2)),
        ('holiday = "Thanksgiving Day", offset_days = 4', date(2024, 12, 2)),
    ],
)
def test_an_event_can_be_a_rule(rule, expected):
    assert festivals_of_2024(f'country = "US"\nevents.sale = {{{rule}}}')["sale"] == expected


@pytest.mark.parametrize(
    ("country", "name", "expected"),
    [
        ("ES", "Christmas Day", date(2022, 12, 25)),  # a Sunday, which the package leaves out
        ("PH", "Chinese New Year", date(2023, 1, 22)),  # likewise
        ("CO", "Epiphany", date(2022, 1, 10)),  # moved to a Monday
        ("TR", "Ramazan Bayramı", date(2034, 12, 12)),  # noqa: RUF001
        ("AE", "عيد الفطر", date(2030, 2, 4)),
        ("MY", "Hari Raya Puasa", date(2030, 2, 4)),
    ],
)
def test_an_event_loses_no_year_by_its_name(country, name, expected):
    text = f'country = "{country}"\nevents.feast.holiday = "{name}"'
    assert ("feast", expected) in calendar(text, expected.year, expected.year).festivals


def names_on(text, day):
    return [name for listed, name in calendar(text, day.year, day.year).holidays if listed == day]


@pytest.mark.parametrize(
    ("country", "removed", "day", "left"),
    [
        ("KR", "Children's Day", date(2025, 5, 5), ["Buddha's Birthday"]),
        ("KR", "부처님오신날", date(2025, 5, 5), ["Children's Day"]),
        ("US", "Veterans Day", date(2023, 11, 10), []),  # the day off in lieu
        ("US", "Veterans Day (observed)", date(2023, 11, 11), ["Veterans Day"]),
        ("AE", "عيد الفطر", date(2030, 2, 4), []),  # an estimated date
        ("CN", "Day off (substituted from 05/11/2024)", date(2024, 5, 3), []),
        ("DE", "Christmas Day", date(2024, 12, 26), ["Second Day of Christmas"]),
    ],
)
def test_removing_a_name_removes_just_that_holiday(country, removed, day, left):
    assert names_on(f'country = "{country}"', day)
    assert names_on(f'country = "{country}"\ncalendar.remove_holidays = ["{removed}"]', day) == left


def test_a_holiday_keeps_its_name_from_year_to_year():
    assert holidays.country_holidays("AE", language="en_US")[date(2030, 2, 4)] == "Eid al-Fitr (estimated)"
    assert names_on('country = "AE"', date(2030, 2, 4)) == names_on('country = "AE"', date(2024, 4, 10))
    assert names_on('country = "CN"', date(2023, 10, 5)) == names_on('country = "CN"', date(2024, 4, 5))


def test_categories_are_chosen():
    assert not names_on('country = "JP"', date(2025, 1, 3))
    assert names_on('country = "JP"\ncalendar.categories = ["public", "Bank"]', date(2025, 1, 3)) == ["Bank Holiday"]


def test_another_subdivision_gets_the_same_changes():
    changes = 'country = "DE"\ncalendar = {add_holidays = [2024-12-24], remove_holidays = ["Fronleichnam"]}\n'
    settings = parse_settings(changes, Path("parcelcast.toml"))
    for code in ("BY", "be"):
        listed = regional_holidays(settings, code, date(2024, 1, 1), date(2024, 12, 31))
        assert listed == calendar(f'{changes}subdivision = "{code}"').holidays
        assert ((date(2024, 1, 6), "Epiphany") in listed) == (code == "BY")
        assert date(2024, 5, 30) not in dict(listed)
        assert date(2024, 12, 24) in dict(listed)


def test_a_weekend_of_ones_own_can_change():
    text = 'calendar = {weekend = ["sun"], weekend_changes = [{start = 2024-06-08, weekend = ["sat", "sun"]}]}'
    assert [day.day for day in calendar(text).weekends if date(2024, 6, 1) <= day < date(2024, 6, 10)] == [2, 8, 9]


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
        ('[events.sale]\nday = "1 May"\nholiday = "Labor Day"', "events.sale: give either"),
        ('country = "DE"\nevents.eastr.weeks_before = 1', "events.eastr: no default event.*Did you mean 'easter'"),
        ('events.sale.day = "29 February"', "events.sale.day: '29 February' is not a day of every year"),
        ('events.sale.day = "18-06"', "not a day of every year"),
        ('events.sale.day = "fifth Monday of May"', "not a day of every year"),
        ('country = "DE"\ncalendar.categories = ["bank"]', "no holiday category 'bank'.*public"),
        ('country = "DE"\ncalendar.remove_holidays = ["Christmas"]', "remove_holidays.*Did you mean 'Christmas Day'"),
        ("closures = [{start = 2024-02-02, end = 2024-02-01}]", "closures.0: the end, 2024-02-01, is before"),
        ("country = KR", "not valid TOML.*line 1"),
    ],
)
def test_wrong_settings_are_explained(text, message):
    with pytest.raises(ParcelcastError, match=message):
        calendar(text)
