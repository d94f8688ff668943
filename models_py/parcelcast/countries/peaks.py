"""The peaks that each country's parcel networks plan for, and the days that its people take off.

These are judgements based on each country's customs and sales, not measurements. They are only a starting point: each
is written into a new workspace's settings, where it can be changed.
"""

import re
from collections import Counter
from datetime import date, timedelta
from itertools import groupby

from parcelcast.countries.day_rules import parse_day_rule
from parcelcast.countries.official import OfficialCalendar, main_code

Rule = dict[str, str | int]  # The keys and values of one event in the settings.
Events = dict[str, Rule]

# These years are fixed, so that a country's defaults do not depend on the date of the first load.
SAMPLE_YEARS = range(2023, 2028)

CHRISTMAS: Events = {"christmas": {"day": "25 December"}}
NEW_YEAR: Events = {"new_year": {"day": "1 January", "weeks_before": 3}}
NOWRUZ: Events = {"nowruz": {"day": "21 March"}}
CHINESE_NEW_YEAR: Events = {"lunar_new_year": {"day": "Chinese New Year"}}
LUNAR_NEW_YEAR: Events = {"lunar_new_year": {"holiday": "Lunar New Year"}}
KOREAN: Events = {"lunar_new_year": {"holiday": "Korean New Year"}, "chuseok": {"holiday": "Chuseok"}}
EIDS: Events = {"eid_al_fitr": {"holiday": "Eid al-Fitr"}, "eid_al_adha": {"holiday": "Eid al-Adha"}}

# A sale's orders are shipped in the week after it, so these windows close later than a holiday's.
THANKSGIVING: Events = {"thanksgiving": {"holiday": "Thanksgiving Day", "weeks_before": 1, "working_days_after": 6}}
BLACK_FRIDAY: Events = {
    "black_friday": {"day": "fourth Thursday of November", "offset_days": 1, "weeks_before": 1, "working_days_after": 5}
}
BUEN_FIN: Events = {"buen_fin": {"day": "third Monday of November", "weeks_before": 1, "working_days_after": 4}}
SINGLES_DAY: Events = {"singles_day": {"day": "11 November", "weeks_before": 1, "working_days_after": 5}}
DECEMBER_SALE: Events = {"december_sale": {"day": "12 December", "weeks_before": 1, "working_days_after": 5}}

# The countries whose peaks cannot be inferred from their holidays, keyed by space-separated country codes.
CUSTOMS: dict[str, Events] = {
    "AS GU MP PR UM US VI": THANKSGIVING | CHRISTMAS,
    "KP KR": KOREAN,
    "CN": {
        **CHINESE_NEW_YEAR,
        "june_sale": {"day": "18 June", "weeks_before": 3, "working_days_after": 5},
        "singles_day": {"day": "11 November", "weeks_before": 3, "working_days_after": 5},
    },
    "JP": {"golden_week": {"day": "3 May"}, "year_end": {"day": "31 December", "weeks_before": 4}},
    "TW": CHINESE_NEW_YEAR | SINGLES_DAY,
    "HK MO SG": CHINESE_NEW_YEAR | SINGLES_DAY | CHRISTMAS,
    "VN": LUNAR_NEW_YEAR | SINGLES_DAY | DECEMBER_SALE,
    "MN": LUNAR_NEW_YEAR | {"naadam": {"day": "11 July"}},
    "TH": {"songkran": {"day": "13 April"}, **SINGLES_DAY, "year_end": {"day": "31 December", "weeks_before": 3}},
    "KH": {"new_year": {"day": "14 April"}, "pchum_ben": {"holiday": "Pchum Ben Day"}},
    "MM": {"thingyan": {"day": "13 April"}},
    "ID": EIDS | SINGLES_DAY | DECEMBER_SALE,
    "MY": CHINESE_NEW_YEAR | EIDS | SINGLES_DAY | DECEMBER_SALE,
    "IN": {"diwali": {"holiday": "Diwali", "weeks_before": 4}},
    "NP": {"dashain": {"holiday": "Bijaya Dashami"}, "tihar": {"holiday": "Laxmi Pooja", "weeks_before": 1}},
    "LK": {"new_year": {"day": "14 April"}, **CHRISTMAS},
    "IL": {"pesach": {"holiday": "Pesach"}, "rosh_hashanah": {"holiday": "Rosh Hashanah"}},
    "SA": {"eid_al_fitr": {"holiday": "Eid al-Fitr Holiday"}, "eid_al_adha": {"holiday": "Eid al-Adha Holiday"}},
    "IR": NOWRUZ,
    "AZ KG KZ TJ TM UZ": NEW_YEAR | NOWRUZ,
    "AM BY GE RU": NEW_YEAR,
    "CH": CHRISTMAS | {"easter": {"day": "Easter", "offset_days": -2}},  # Good Friday is a cantonal holiday.
    "UA": CHRISTMAS,  # Ukraine has had no public holidays under martial law.
    "BD BN DJ EG GM GN IQ JO ML NE PK PS SD SN SY": EIDS,
    "AL BA BF CI LB NG SL TD TZ XK": EIDS | CHRISTMAS,
}
# Sales that come on top of a country's festivals.
SALES: dict[str, Events] = {
    "AE AT AU BE BR CA CH CZ DK ES FI FR GB GR IE IT NL NO NZ PL PT RO SA SE TR ZA": BLACK_FRIDAY,
    "MX": BUEN_FIN,
    "PH": SINGLES_DAY,
}
# In these countries, most people also take off the days of a second category, which the `holidays` package keeps
# separate from `public`.
SECOND_CATEGORIES = {
    "BR": "optional",  # Carnival and Corpus Christi
    "CA": "government",  # Victoria Day, Thanksgiving and Boxing Day
    "CR": "optional",  # the holidays without compulsory pay
    "DK": "optional",  # Constitution Day, Christmas Eve and New Year's Eve
    "GL": "optional",  # National Day, Christmas Eve and New Year's Eve
    "HK": "optional",  # the general holidays, Easter among them
    "ID": "government",  # collective leave
    "JP": "bank",  # 31 December to 3 January
    "ME": "orthodox",  # Christmas and Easter
    "MO": "optional",  # the general holidays
    "PA": "bank",  # Carnival Monday
    "SE": "de_facto",  # the eves of Midsummer, Christmas and New Year
    "TT": "optional",  # Carnival
    "UY": "bank",  # Carnival and Tourism Week
}

# The candidate dates of each feast, as (rule, offset in days). The first that is a holiday in the country is used.
FEAST_DAYS: dict[str, list[tuple[str, int]]] = {
    "christmas": [("25 December", 0), ("7 January", 0)],
    "easter": [(easter, offset) for easter in ("Easter", "Orthodox Easter") for offset in (-2, 0, 1)],
}


def default_categories(country: str) -> list[str]:
    """Return the categories of the `holidays` package that most people in a country take off."""
    second_category = SECOND_CATEGORIES.get(main_code(country))
    return ["public", second_category] if second_category else ["public"]


def default_events(country: str) -> Events:
    """Return a country's default peak events: its festivals, and then its sales.

    The festivals are the first of these that it has: an entry in `CUSTOMS`, Christmas and Easter, the Eids, or its
    longest break.
    """
    code = main_code(country)
    calendar = OfficialCalendar(code, SAMPLE_YEARS, categories=default_categories(code))
    festivals = _look_up(code, CUSTOMS) or _christian_feasts(calendar) or _eids(calendar) or _longest_break(calendar)
    return festivals | _look_up(code, SALES)


def _look_up(code: str, table: dict[str, Events]) -> Events:
    return next((events for codes, events in table.items() if code in codes.split()), {})


def _christian_feasts(calendar: OfficialCalendar) -> Events:
    """Find Christmas and Easter by their dates, because their names differ between countries."""
    days_off = {holiday.day for holiday in calendar.holidays}
    events: Events = {}
    for event, candidates in FEAST_DAYS.items():
        for day, offset in candidates:
            years_off = sum(parse_day_rule(day)(year) + timedelta(days=offset) in days_off for year in SAMPLE_YEARS)
            if years_off >= len(SAMPLE_YEARS) - 1:
                events.setdefault(event, {"day": day, "offset_days": offset} if offset else {"day": day})
    return events if "christmas" in events else {}


def _eids(calendar: OfficialCalendar) -> Events:
    return {event: rule for event, rule in EIDS.items() if calendar.find(str(rule["holiday"]))}


def _longest_break(calendar: OfficialCalendar) -> Events:
    """Return the annual holiday whose runs of days off contain the most holidays, or New Year if there is none."""
    first_date = date(SAMPLE_YEARS[0], 1, 1)
    days = (first_date + timedelta(days=offset) for offset in range(365 * len(SAMPLE_YEARS)))
    days_off = {holiday.day for holiday in calendar.holidays}
    holidays_in_breaks = Counter[str]()
    for _, run in groupby(days, key=lambda day: day in days_off or calendar.is_weekend(day)):
        in_run = days_off.intersection(run)
        for name in dict.fromkeys(holiday.name for holiday in calendar.holidays if holiday.day in in_run):
            holidays_in_breaks[name] += len(in_run)
    for name, _ in holidays_in_breaks.most_common():
        if {holiday.day.year for holiday in calendar.find(name)} == set(SAMPLE_YEARS):
            return {re.sub(r"\W+", "_", name.lower().replace("'s day", "")).strip("_"): {"holiday": name}}
    return NEW_YEAR
