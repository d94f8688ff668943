"""Facts from the Unicode locale data: names of months, weekdays and countries, and letter frequencies."""

import math
from collections import Counter
from contextlib import suppress
from functools import cache

# An abbreviated weekday on its own is recognised only in the main languages. In the others it could be a site's code.
MAIN_LANGUAGES = ("ko", "zh", "ja", "nl", "pt", "it", "es", "fr", "de", "en")
ASIAN_LANGUAGES = ("th", "id", "ms", "fil", "hi", "tr", "ar", "he")
OTHER_LANGUAGES = (*ASIAN_LANGUAGES, "el", "ru", "uk", "bg", "pl", "cs", "sk", "hu", "ro", "sv", "da", "nb", "fi")
# The assumed share of the letters in site names that the locale data never uses.
UNSEEN_SHARE = 0.15


@cache
def month_numbers() -> dict[str, int]:
    """Map the full and abbreviated month names of every supported language to their numbers."""
    from babel.dates import get_month_names

    months = {"sept": 9, "mrz": 3}
    for language in MAIN_LANGUAGES + OTHER_LANGUAGES:
        for width in ("wide", "abbreviated"):
            for context in ("format", "stand-alone"):
                names = get_month_names(width, context, language).items()
                months |= {_normalise(name): number for number, name in names}
    return months


@cache
def weekday_names(within_dates: bool) -> frozenset[str]:
    """Return the names of the weekdays. With `within_dates`, include every language's abbreviations."""
    from babel.dates import get_day_names

    names = {"tues", "thur", "thurs", *"月火水木金土日"}
    for language in MAIN_LANGUAGES + OTHER_LANGUAGES:
        names.update(get_day_names("wide", locale=language).values())
        if within_dates or language in MAIN_LANGUAGES:
            names.update(get_day_names("abbreviated", locale=language).values())
    return frozenset(map(_normalise, names))


def is_weekday_name(text: str) -> bool:
    return _normalise(text).strip("()") in weekday_names(within_dates=False)


@cache
def country_names(country: str | None) -> frozenset[str]:
    """Return a country's name in English and in its own language, both in lower case."""
    from babel import Locale, UnknownLocaleError

    with suppress(UnknownLocaleError, ValueError, KeyError):
        if country:
            return frozenset(Locale.parse(name).territories[country].casefold() for name in ("en", f"und_{country}"))
    return frozenset()


def log_likelihood(text: str, language: str, alphabet_size: int) -> float:
    """Score how typical of a language the text's non-ASCII letters are, under a smoothed unigram model."""
    frequencies = _letter_frequencies(language)
    letters = (letter for letter in text.casefold() if not letter.isascii())
    return sum(
        math.log((1 - UNSEEN_SHARE) * frequencies.get(letter, 0) + UNSEEN_SHARE / alphabet_size) for letter in letters
    )


@cache
def _letter_frequencies(language: str) -> dict[str, float]:
    """Estimate the frequency of each non-ASCII letter from the words in a language's locale data.

    The square roots of the counts are used, because lists of foreign places and currencies overuse a few letters.
    """
    from babel import Locale

    locale = Locale.parse(language)
    name_lists = (
        locale.territories,
        locale.languages,
        locale.scripts,
        locale.currencies,
        *locale.unit_display_names.values(),
    )
    words = [word for names in name_lists for word in names.values()]
    words += [zone.get("city", "") for zone in locale.time_zones.values()]
    counts = Counter(letter for letter in "".join(words).casefold() if not letter.isascii())
    total = sum(map(math.sqrt, counts.values()))
    return {letter: math.sqrt(count) / total for letter, count in counts.items()}


def _normalise(name: str) -> str:
    return name.casefold().replace(".", "")
