from datetime import date
from pathlib import Path

import pytest

from parcelcast import ParcelcastError
from parcelcast.config import parse_settings


def parse(text):
    return parse_settings(text, Path("parcelcast.toml"))


@pytest.mark.parametrize(
    ("change", "expected"),
    [("factor = 0", (0, None, None)), ("add = -50", (None, -50, None)), ("set = 1.5", (None, None, 1.5))],
)
def test_an_adjustment_makes_one_change(change, expected):
    (adjustment,) = parse(f"[[adjustments]]\nstart = 2026-09-07\nsites = [12]\n{change}").adjustments
    assert (adjustment.factor, adjustment.add, adjustment.set) == expected
    assert adjustment.sites == ["12"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("", "exactly one of factor.*has none"),
        ("factor = 1.2\nset = 0", "has factor and set"),
        ("factor = -1", "factor: .*greater than or equal to 0"),
        ("set = -1", "set: .*greater than or equal to 0"),
        ("add = nan", "add: .*finite"),
        ("factor = inf", "factor: .*finite"),
        ("factor = true", "factor: .*number"),
        ("facter = 2", "Did you mean 'factor'"),
        ("add = 1\nend = 2026-09-01", "before the start"),
    ],
)
def test_a_wrong_adjustment_is_explained(change, message):
    with pytest.raises(ParcelcastError, match=message):
        parse(f"[[adjustments]]\nstart = 2026-09-07\n{change}")


def test_a_confirmation_is_a_period():
    (confirmation,) = parse("[[confirmations]]\nstart = 2025-11-03").confirmations
    assert (confirmation.start, confirmation.end, confirmation.sites) == (date(2025, 11, 3), None, None)
