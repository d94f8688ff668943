"""Clear a frame without Great Expectations, which takes seconds to import, where no row breaks any rule of a suite.

The screen only ever says that all is well. Great Expectations judges any frame that may be at fault, and any suite with
a type or an argument that is not listed here.
"""

from pathlib import Path
from typing import Any

import polars as pl

from parcelcast.warehouse.expectations import FINDINGS
from parcelcast.warehouse.suites import read_json

_KEYS = {"type", "description", "severity", "kwargs", "meta"}
_PAIR_RULE = {"or_equal": True, "ignore_row_if": "either_value_is_missing"}


def screen(frame: pl.DataFrame, suite_path: Path) -> pl.DataFrame | None:
    """Return a `passed` finding for each expectation, or None if the frame must be judged in full."""
    suite = read_json(suite_path)
    match suite:
        case {"name": str(), "expectations": [_, *_] as expectations} if len(suite) == 2:
            rules = [_rule(expectation, frame.schema) for expectation in expectations]
        case _:
            return None
    if frame.is_empty() or any(rule is None or not frame.select(rule.all()).item() for rule in rules):
        return None
    passed = {"status": "passed", "unexpected_rows": 0}
    rows = [{"expectation": each["description"], "severity": each["severity"], **passed} for each in expectations]
    return pl.DataFrame(rows, FINDINGS)


def _rule(expectation: Any, schema: pl.Schema) -> pl.Expr | None:
    """False on each row that is in doubt."""
    match expectation:
        case {"description": str(text), "severity": "critical" | "warning", "kwargs": dict(arguments)}:
            if not text or set(expectation) - _KEYS or not isinstance(expectation.get("meta", {}), dict):
                return None
        case _:
            return None
    numeric = [name for name, data_type in schema.items() if data_type.is_float() or data_type.is_integer()]
    flags = [name for name, data_type in schema.items() if data_type == pl.Boolean]
    match expectation.get("type"), arguments:
        case "expect_column_values_to_not_be_null", {"column": column, **rest} if column in numeric and not rest:
            return _number(column).is_not_nan().fill_null(False)
        case "expect_column_values_to_be_between", {"column": column, **bounds} if column in numeric and bounds:
            if set(bounds) <= {"min_value", "max_value"} and all(type(b) in (int, float) for b in bounds.values()):
                least, most = bounds.get("min_value", float("-inf")), bounds.get("max_value", float("inf"))
                return _number(column).is_between(least, most) if least <= most else None
        case "expect_column_values_to_be_in_set", {"column": column, "value_set": [bool(value)], **rest}:
            return pl.col(column) == value if column in flags and not rest else None
        case "expect_column_pair_values_a_to_be_greater_than_b", {"column_A": first, "column_B": second, **rest}:
            if first in numeric and second in numeric and rest == _PAIR_RULE:
                return (_number(first) - _number(second)).fill_nan(-1) >= 0
    return None


def _number(column: str) -> pl.Expr:
    return pl.col(column).cast(pl.Float64)
