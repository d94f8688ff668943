"""The errors that users see, and helpers for wording them."""

from collections.abc import Iterable
from difflib import get_close_matches


class ParcelcastError(Exception):
    """The data, the settings or the workspace is at fault. The message says what to do."""


class UsageError(ParcelcastError):
    """An argument is wrong, whatever the data."""


class BusyError(ParcelcastError):
    """Another program is using the workspace."""


class QualityError(ParcelcastError):
    """A critical expectation failed."""


class FreshnessError(ParcelcastError):
    """The last loaded day is older than the settings allow."""


def is_interruption(error: BaseException | None) -> bool:
    """Tell whether an error is Ctrl-C, or is what a library made of it."""
    # DuckDB raises an error of its own, which does not always have the KeyboardInterrupt as its cause.
    while error is not None and not isinstance(error, KeyboardInterrupt) and str(error) != "Query interrupted":
        error = error.__cause__ or error.__context__
    return error is not None


def listing(items: Iterable[object], most: int = 5) -> str:
    """Join the first `most` items with commas, and count the rest."""
    names = [str(item) for item in items]
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def span(first: object, last: object) -> str:
    """Write a range as "first to last", or as one value if both ends are the same."""
    return str(first) if first == last else f"{first} to {last}"


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return " Did you mean ...?" with the closest known word, or an empty string if none is close."""
    nearest = get_close_matches(word, list(known), n=1)
    return f" Did you mean {nearest[0]!r}?" if nearest else ""
