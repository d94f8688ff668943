"""A region's holidays from the `holidays` package, under names that stay the same from year to year."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from statistics import median

from holidays import HolidayBase, country_holidays
from holidays.registry import EntityLoader

from parcelcast.errors import ParcelcastError, listing, suggestion

ENGLISH = "en_US"
SAMPLE_YEAR = 2025
# A country has many regional holidays if its median subdivision has at least this many extra ones a year.
MANY_REGIONAL_DAYS = 3


@dataclass(frozen=True, order=True)
class Holiday:
    day: date
    name: str
    in_lieu_of: str = ""
    """The holiday that this day off makes up for, for example because it fell on a Sunday."""
    listed_as: str = field(default="", compare=False)
    """The name that the `holidays` package gives it in this year."""

    def is_named(self, name: str) -> bool:
        """Tell whether any of this holiday's names matches, ignoring case and the style of apostrophe."""
        return _normalise_name(name) in {
            _normalise_name(candidate) for candidate in (self.name, self.in_lieu_of, self.listed_as) if candidate
        }


@dataclass(frozen=True)
class OfficialCalendar:
    """The holidays of a country or a subdivision in some years. Without a country, there are none."""

    country: str | None
    years: range
    subdivision: str | None = None
    categories: Sequence[str] | None = None

    @cached_property
    def holidays(self) -> list[Holiday]:
        """Return every holiday, named in English."""
        return _list_holidays(self._english)

    @property
    def working_weekends(self) -> list[date]:
        """Return the weekend days that are officially worked, in exchange for other days off."""
        return sorted(self._english.weekend_workdays)

    @property
    def names(self) -> list[str]:
        return sorted({holiday.name for holiday in (*self.holidays, *self._local)})

    def is_weekend(self, day: date) -> bool:
        return self._english.is_weekend(day)

    def find(self, name: str) -> list[Holiday]:
        """Find the holidays with exactly this name, in English or the local language. Days off in lieu come last."""
        found = _filter_by_name(name, self.holidays) or map(self._in_english, _filter_by_name(name, self._local))
        return sorted(found, key=lambda holiday: (bool(holiday.in_lieu_of), holiday.day))

    def is_named_anywhere(self, name: str) -> bool:
        """Tell whether this region or any other in its country has a holiday of this name."""
        others = (replace(self, subdivision=code) for code in subdivisions(self.country)) if self.country else ()
        return bool(self.find(name)) or any(other.find(name) for other in others)

    @cached_property
    def _english(self) -> HolidayBase:
        return self._calendar_in(ENGLISH)

    @cached_property
    def _local(self) -> list[Holiday]:
        return _list_holidays(self._calendar_in(self._english.default_language))

    def _calendar_in(self, language: str | None) -> HolidayBase:
        if self.country is None:
            return HolidayBase()
        return _load_calendar(self.country, self.subdivision, self.categories, self.years, language)

    def _in_english(self, local: Holiday) -> Holiday:
        """Return the English version of a holiday that was found by its local name.

        If several holidays share the day, choose the one whose dates in the other years match best.
        """
        local_days = _days_by_name(self._local)[local.in_lieu_of or local.name]
        english_days = _days_by_name(self.holidays)
        same_day = (holiday for holiday in self.holidays if holiday.day == local.day)
        return min(same_day, key=lambda holiday: len(english_days[holiday.in_lieu_of or holiday.name] ^ local_days))


def subdivisions(country: str) -> list[str]:
    return list(_country_info(country).subdivisions)


def main_code(country: str) -> str:
    """Return the two-letter code of a country that may be given by another code, such as KOR or UK."""
    return _country_info(country).country


def has_many_regional_holidays(country: str) -> bool:
    """Tell whether the national calendar alone would miss several days off in most of the country."""
    national = _load_calendar(country, None, None, [SAMPLE_YEAR], ENGLISH).keys()
    regional = (_load_calendar(country, code, None, [SAMPLE_YEAR], ENGLISH).keys() for code in subdivisions(country))
    return median([len(days - national) for days in regional] or [0]) >= MANY_REGIONAL_DAYS


def _country_info(country: str) -> HolidayBase:
    """Return a country's calendar with no years in it, to look up its subdivisions and categories."""
    # The package would also accept a stock exchange or the name of a class, so check the code first.
    if country not in EntityLoader.get_country_codes():
        raise ParcelcastError(
            f"No holidays are known for the country {country!r}. Give an ISO code such as KR, DE or US."
        )
    return country_holidays(country)


def _load_calendar(
    country: str, subdivision: str | None, categories: Sequence[str] | None, years: Iterable[int], language: str | None
) -> HolidayBase:
    """Load a calendar from the `holidays` package, explaining any unknown category or subdivision."""
    country_info = _country_info(country)
    codes = {code.casefold(): code for code in (*country_info.subdivisions, *country_info.subdivisions_aliases)}
    for category in categories or ():
        if category not in country_info.supported_categories:
            raise ParcelcastError(
                f"{country} has no holiday category {category!r}. Correct `categories` in the settings; "
                f"its categories are: {', '.join(country_info.supported_categories)}."
            )
    try:
        return country_holidays(
            country,
            subdiv=subdivision and codes.get(subdivision.casefold(), subdivision),
            years=years,
            expand=False,
            language=language,
            categories=tuple(categories) if categories else None,
        )
    except NotImplementedError:
        raise ParcelcastError(
            f"{country} has no subdivision {subdivision!r}.{suggestion(str(subdivision), codes.values())} "
            f"Its subdivisions are: {listing(country_info.subdivisions, 120) or 'none'}."
        ) from None


def _list_holidays(source: HolidayBase) -> list[Holiday]:
    """List a calendar's holidays under names that are the same in every year.

    This removes "(estimated)" in any language, and the date of the day that was worked in exchange.
    """
    estimated, observed, observed_before, observed_estimated, substituted = (
        source.tr(getattr(source, label, None) or "%s")
        for label in (
            *("estimated_label", "observed_label", "observed_label_before"),
            *("observed_estimated_label", "substituted_label"),
        )
    )

    def with_stable_name(day: date, listed_as: str) -> Holiday:
        if _strip_label(substituted, listed_as):
            name = substituted.replace(" from %s", "").replace("%s", "")
        elif original := _strip_label(observed_estimated, listed_as):
            name = observed % original
        else:
            name = listed_as.replace(estimated.replace("%s", ""), "")
        return Holiday(day, name, _strip_label(observed, name) or _strip_label(observed_before, name), listed_as)

    return sorted({with_stable_name(day, name) for day in source for name in source.get_list(day)})


def _strip_label(label: str, name: str) -> str:
    """Return the part of a name that fills the %s in a label such as "%s (observed)", or "" if it does not match."""
    found = label != "%s" and re.fullmatch(re.escape(label).replace("%s", "(.+)"), name)
    return found[1] if found else ""


def _filter_by_name(name: str, among: list[Holiday]) -> list[Holiday]:
    return [holiday for holiday in among if holiday.is_named(name)]


def _normalise_name(name: str) -> str:
    return name.strip().casefold().replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")


def _days_by_name(listed: list[Holiday]) -> dict[str, set[date]]:
    days = defaultdict(set)
    for holiday in listed:
        days[holiday.in_lieu_of or holiday.name].add(holiday.day)
    return days
