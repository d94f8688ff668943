"""What the Unicode locale data knows: the names of months, weekdays and countries, and each language's letters."""

import math
from collections import Counter
from contextlib import suppress
from functools import cache

# A weekday's abbreviation alone counts only in the first of these, since in the rest it could be a site's code.
MAIN = ("ko", "zh", "ja", "nl", "pt", "it", "es", "fr", "de", "en")
ASIAN = ("th", "id", "ms", "fil", "hi", "tr", "ar", "he")
OTHERS = (*ASIAN, "el", "ru", "uk", "bg", "pl", "cs", "sk", "hu", "ro", "sv", "da", "nb", "fi")
UNSEEN_SHARE = 0.15  # of a site's name, the letters that the locale data never uses


@cache
def month_numbers() -> dict[str, int]:
    from babel.dates import get_month_names

    months = {"sept": 9, "mrz": 3}
    for language in MAIN + OTHERS:
        for width in ("wide", "abbreviated"):
            for context in ("format", "stand-alone"):
                names = get_month_names(width, context, language).items()
                months |= {_plain(name): number for number, name in names}
    return months


@cache
def weekday_names(within_dates: bool) -> frozenset[str]:
    from babel.dates import get_day_names

    names = {"tues", "thur", "thurs", *"月火水木金土日"}
    for language in MAIN + OTHERS:
        names.update(get_day_names("wide", locale=language).values())
        if within_dates or language in MAIN:
            names.update(get_day_names("abbreviated", locale=language).values())
    return frozenset(map(_plain, names))


def is_weekday_name(text: str) -> bool:
    return _plain(text).strip("()") in weekday_names(within_dates=False)


@cache
def country_names(country: str | None) -> frozenset[str]:
    """In English, and in its own language."""
    from babel import Locale, UnknownLocaleError

    with suppress(UnknownLocaleError, ValueError, KeyError):
        if country:
            return frozenset(Locale.parse(name).territories[country].casefold() for name in ("en", f"und_{country}"))
    return frozenset()


def log_likelihood(text: str, language: str, alphabet_size: int) -> float:
    """How like the language's own words the letters beyond ASCII are."""
    shares = _letter_shares(language)
    letters = (letter for letter in text.casefold() if not letter.isascii())
    return sum(
        math.log((1 - UNSEEN_SHARE) * shares.get(letter, 0) + UNSEEN_SHARE / alphabet_size) for letter in letters
    )


@cache
def _letter_shares(language: str) -> dict[str, float]:
    """Square roots of the counts, since lists of foreign places and currencies overuse a few letters."""
    from babel import Locale

    locale = Locale.parse(language)
    lists = (
        locale.territories,
        locale.languages,
        locale.scripts,
        locale.currencies,
        *locale.unit_display_names.values(),
    )
    words = [word for names in lists for word in names.values()]
    words += [zone.get("city", "") for zone in locale.time_zones.values()]
    counts = Counter(letter for letter in "".join(words).casefold() if not letter.isascii())
    whole = sum(map(math.sqrt, counts.values()))
    return {letter: math.sqrt(count) / whole for letter, count in counts.items()}


def _plain(name: str) -> str:
    return name.casefold().replace(".", "")
