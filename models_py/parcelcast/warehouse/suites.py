"""Find a suite, and read it in full or not at all. Great Expectations alone would drop the entries that it rejects."""

import json
import logging
from functools import cache
from pathlib import Path
from typing import Any

from parcelcast.errors import ParcelcastError, listing, suggestion
from parcelcast.warehouse.bundled import EXPECTATIONS

logger = logging.getLogger(__name__)

FOLDER = "expectations"


def find_suite(name: str, workspace_folder: Path) -> Path:
    """Return the file of the suite with this name: that in a workspace's `expectations/`, or else the bundled one."""
    user_suite = workspace_folder / FOLDER / f"{name}.json"
    _warn_of_misnamed_suites(tuple(sorted(user_suite.parent.glob("*.json"))))
    return user_suite if user_suite.exists() else EXPECTATIONS / user_suite.name


def may_depend_on_clock(workspace_folder: Path) -> bool:
    """Tell whether any of a workspace's suites could judge the same rows differently at another time.

    Any suite of the user's could, since there are many ways to name the present. A bundled one would do it through a
    parameter such as `now()`.
    """
    has_user_suite = any((workspace_folder / FOLDER).glob("*.json"))
    return has_user_suite or any(b"$PARAMETER" in path.read_bytes() for path in EXPECTATIONS.glob("*.json"))


def read_suite(path: Path) -> Any:
    """Return a Great Expectations suite with every entry of a JSON file, or raise an error that names the bad entry."""
    import great_expectations as gx

    document = _read_json(path)
    if not isinstance(document, dict) or not isinstance(document.get("expectations", []), list):
        raise ParcelcastError(
            f'{path} is no suite of checks. Give it the form {{"name": "...", "expectations": [...]}}.'
        )
    entries = enumerate(document.get("expectations", []), start=1)
    expectations = [_read_expectation(entry, f"{path}, entry {number}") for number, entry in entries]
    try:
        return gx.ExpectationSuite(**document | {"expectations": expectations})
    except (ValueError, TypeError, gx.exceptions.GreatExpectationsError) as error:
        raise ParcelcastError(f"{path} is no suite of checks. Correct it: {error}") from None


def _read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_text(encoding="utf-8-sig"), object_pairs_hook=_refuse_repeated_keys)
    except ValueError as error:
        raise ParcelcastError(f"{path} cannot be read as JSON. Correct it, and save it as UTF-8: {error}") from None


@cache
def _warn_of_misnamed_suites(user_suites: tuple[Path, ...]) -> None:
    """Say once that a file under a misspelt name is never run."""
    names = sorted(path.name for path in EXPECTATIONS.glob("*.json"))
    for path in user_suites:
        if path.name not in names:
            hint = suggestion(path.name, names)
            logger.warning("%s is never run, since a suite's name is one of %s.%s", path, listing(names), hint)


def _read_expectation(entry: object, place: str) -> Any:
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


def _refuse_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Refuse a repeated key. JSON keeps only the last, so two entries that ran together would lose the first."""
    keys = [key for key, _ in pairs]
    if repeated := [key for key in keys if keys.count(key) > 1]:
        raise ValueError(f"the key {repeated[0]!r} stands twice between one pair of braces")
    return dict(pairs)
