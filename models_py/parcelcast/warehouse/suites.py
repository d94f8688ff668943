"""Read a suite of checks in full, or not at all. Great Expectations alone would drop the entries that it rejects."""

import json
import logging
from functools import cache
from pathlib import Path
from typing import Any

from parcelcast.errors import ParcelcastError, listing, suggestion
from parcelcast.warehouse.bundled import EXPECTATIONS

logger = logging.getLogger(__name__)


def read_suite(path: Path) -> Any:
    """Return a Great Expectations suite with every entry of the file."""
    import great_expectations as gx

    document = read_json(path)
    if not isinstance(document, dict) or not isinstance(document.get("expectations", []), list):
        raise ParcelcastError(
            f'{path} is no suite of checks. Give it the form {{"name": "...", "expectations": [...]}}.'
        )
    entries = enumerate(document.get("expectations", []), start=1)
    expectations = [_expectation(entry, f"{path}, entry {number}") for number, entry in entries]
    try:
        return gx.ExpectationSuite(**document | {"expectations": expectations})
    except (ValueError, TypeError, gx.exceptions.GreatExpectationsError) as error:
        raise ParcelcastError(f"{path} is no suite of checks. Correct it: {error}") from None


def read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_text(encoding="utf-8-sig"), object_pairs_hook=_without_repeats)
    except ValueError as error:
        raise ParcelcastError(f"{path} cannot be read as JSON. Correct it, and save it as UTF-8: {error}") from None


@cache
def warn_of_strays(own_suites: tuple[Path, ...]) -> None:
    """Say once that a file under a misspelt name is never run."""
    names = sorted(path.name for path in EXPECTATIONS.glob("*.json"))
    for path in own_suites:
        if path.name not in names:
            hint = suggestion(path.name, names)
            logger.warning("%s is never run, since a suite's name is one of %s.%s", path, listing(names), hint)


def _expectation(entry: object, place: str) -> Any:
    from great_expectations.exceptions import GreatExpectationsError
    from great_expectations.expectations.expectation_configuration import ExpectationConfiguration
    from great_expectations.expectations.registry import list_registered_expectation_implementations

    if not isinstance(entry, dict) or not isinstance(kind := entry.get("type"), str):
        raise ParcelcastError(f'{place}: give it a "type", such as "expect_column_values_to_be_between".')
    if kind not in (known := list_registered_expectation_implementations()):
        hint = suggestion(kind, known) or " Correct it, or take the entry out."
        raise ParcelcastError(f"{place}: no check has the type {kind!r}.{hint}")
    try:
        return ExpectationConfiguration(**entry).to_domain_obj()
    except (ValueError, TypeError, GreatExpectationsError) as error:
        cause = " ".join(str(error).split())
        raise ParcelcastError(f"{place} ({kind}) cannot be run. Correct it, or take it out: {cause}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON keeps only the last of a repeated key, so two entries run together would lose the first."""
    keys = [key for key, _ in pairs]
    if repeated := [key for key in keys if keys.count(key) > 1]:
        raise ValueError(f"the key {repeated[0]!r} stands twice between one pair of braces")
    return dict(pairs)
