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
MANY_REGIONAL_DAYS = 3  # a year, in the median subdivision


@dataclass(frozen=True, order=True)
class Holiday:
    day: date
    name: str
    in_lieu_of: str = ""  # the holiday that this day off makes up for, as when it fell on a Sunday
    listed_as: str = field(default="", compare=False)  # the package's own name for it in this year

    def is_named(self, name: str) -> bool:
        return _plain(name) in {_plain(own) for own in (self.name, self.in_lieu_of, self.listed_as) if own}


@dataclass(frozen=True)
class OfficialCalendar:
    """The holidays of a country or a subdivision in some years. Without a country, there are none."""

    country: str | None
    years: range
    subdivision: str | None = None
    categories: Sequence[str] | None = None

    @cached_property
    def holidays(self) -> list[Holiday]:
        """Every holiday, named in English."""
        return _listed(self._english)

    @property
    def working_weekends(self) -> list[date]:
        return sorted(self._english.weekend_workdays)

    @property
    def names(self) -> list[str]:
        return sorted({holiday.name for holiday in (*self.holidays, *self._local)})

    def is_weekend(self, day: date) -> bool:
        return self._english.is_weekend(day)

    def find(self, name: str) -> list[Holiday]:
        """The holidays of this whole name, in English or the country's language, then the days off in lieu of them."""
        found = _named(name, self.holidays) or map(self._in_english, _named(name, self._local))
        return sorted(found, key=lambda holiday: (bool(holiday.in_lieu_of), holiday.day))

    def is_named_anywhere(self, name: str) -> bool:
        """Whether this region or any other of its country has such a holiday."""
        others = (replace(self, subdivision=code) for code in subdivisions(self.country)) if self.country else ()
        return bool(self.find(name)) or any(other.find(name) for other in others)

    @cached_property
    def _english(self) -> HolidayBase:
        return self._source(ENGLISH)

    @cached_property
    def _local(self) -> list[Holiday]:
        return _listed(self._source(self._english.default_language))

    def _source(self, language: str | None) -> HolidayBase:
        if self.country is None:
            return HolidayBase()
        return _open(self.country, self.subdivision, self.categories, self.years, language)

    def _in_english(self, local: Holiday) -> Holiday:
        """Where holidays share a day, the translation is the one that falls on the same days in the other years."""
        own_days = _days_by_name(self._local)[local.in_lieu_of or local.name]
        english_days = _days_by_name(self.holidays)
        same_day = (holiday for holiday in self.holidays if holiday.day == local.day)
        return min(same_day, key=lambda holiday: len(english_days[holiday.in_lieu_of or holiday.name] ^ own_days))


def subdivisions(country: str) -> list[str]:
    return list(_describe(country).subdivisions)


def main_code(country: str) -> str:
    """The two-letter code of a country that may be given by another, such as KOR or UK."""
    return _describe(country).country


def has_many_regional_holidays(country: str) -> bool:
    """Whether the national calendar alone would miss several days off in most of the country."""
    national = _open(country, None, None, [SAMPLE_YEAR], ENGLISH).keys()
    regional = (_open(country, code, None, [SAMPLE_YEAR], ENGLISH).keys() for code in subdivisions(country))
    return median([len(days - national) for days in regional] or [0]) >= MANY_REGIONAL_DAYS


def _describe(country: str) -> HolidayBase:
    # The package also knows stock exchanges, and countries by their class's name.
    if country not in EntityLoader.get_country_codes():
        raise ParcelcastError(
            f"No holidays are known for the country {country!r}. Give an ISO code such as KR, DE or US."
        )
    return country_holidays(country)


def _open(
    country: str, subdivision: str | None, categories: Sequence[str] | None, years: Iterable[int], language: str | None
) -> HolidayBase:
    described = _describe(country)
    codes = {code.casefold(): code for code in (*described.subdivisions, *described.subdivisions_aliases)}
    for category in categories or ():
        if category not in described.supported_categories:
            raise ParcelcastError(
                f"{country} has no holiday category {category!r}. Correct `categories` in the settings; "
                f"its categories are: {', '.join(described.supported_categories)}."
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
            f"Its subdivisions are: {listing(described.subdivisions, 120) or 'none'}."
        ) from None


def _listed(source: HolidayBase) -> list[Holiday]:
    """Drop what varies in the names: "(estimated)" in any language, and the date of a day worked in exchange."""
    estimated, observed, observed_before, observed_estimated, substituted = (
        source.tr(getattr(source, label, None) or "%s")
        for label in (
            *("estimated_label", "observed_label", "observed_label_before"),
            *("observed_estimated_label", "substituted_label"),
        )
    )

    def tidy(day: date, listed_as: str) -> Holiday:
        if _inside(substituted, listed_as):
            name = substituted.replace(" from %s", "").replace("%s", "")
        elif original := _inside(observed_estimated, listed_as):
            name = observed % original
        else:
            name = listed_as.replace(estimated.replace("%s", ""), "")
        return Holiday(day, name, _inside(observed, name) or _inside(observed_before, name), listed_as)

    return sorted({tidy(day, name) for day in source for name in source.get_list(day)})


def _inside(label: str, name: str) -> str:
    """What stands for the %s of a label like "%s (observed)", or nothing if the name does not carry the label."""
    found = label != "%s" and re.fullmatch(re.escape(label).replace("%s", "(.+)"), name)
    return found[1] if found else ""


def _named(name: str, among: list[Holiday]) -> list[Holiday]:
    return [holiday for holiday in among if holiday.is_named(name)]


def _plain(name: str) -> str:
    return name.strip().casefold().replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")


def _days_by_name(listed: list[Holiday]) -> dict[str, set[date]]:
    days = defaultdict(set)
    for holiday in listed:
        days[holiday.in_lieu_of or holiday.name].add(holiday.day)
    return days
