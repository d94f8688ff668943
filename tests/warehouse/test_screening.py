"""The quick screen must never clear a frame in which Great Expectations would find something."""

import json

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from parcelcast.warehouse.bundled import EXPECTATIONS
from parcelcast.warehouse.expectations import validate
from parcelcast.warehouse.screening import screen

VALUES = (None, float("nan"), float("-inf"), -1e-9, 0.0, 0.1, 1.0, 3.0, 3.0001, 7.0, 10.0, 1000.0, 1e301, float("inf"))
SUITES = sorted(EXPECTATIONS.glob("*.json"))


def sound_row(path):
    rules = [expectation["kwargs"] for expectation in json.loads(path.read_text())["expectations"]]
    columns = {name for rule in rules for key, name in rule.items() if key.startswith("column")}
    row = {name: False if name.startswith("is_") else 1.0 for name in sorted(columns)}
    return pl.DataFrame([row]).with_columns(site=pl.lit("A"), date=pl.date(2024, 1, 1))


@pytest.mark.parametrize("path", SUITES, ids=lambda path: path.stem)
def test_all_that_the_screen_clears_passes_great_expectations_too(path):
    sound = sound_row(path)
    rows = [
        sound.with_columns(pl.lit(value, data_type).alias(name))
        for name, data_type in sound.drop("site", "date").schema.items()
        for value in ((None, True) if data_type == pl.Boolean else VALUES)
    ]
    cleared = [row for row in rows if screen(row, path) is not None]
    assert 0 < len(cleared) < len(rows)
    frame = pl.concat([sound, *cleared])
    assert_frame_equal(screen(frame, path).sort("expectation"), validate(frame, path).sort("expectation"))


@pytest.mark.parametrize(
    "edit",
    [
        {"type": "expect_column_mean_to_be_between"},
        {"severity": "fatal"},
        {"kwargs": {"column": "absent", "min_value": 0}},
        {"kwargs": {"column": "forecast", "min_value": 0, "strict_min": True}},
        {"kwargs": {"column": "forecast", "min_value": "0"}},
        {"kwarg": {}},
    ],
)
def test_a_rule_that_the_screen_does_not_know_is_left_to_great_expectations(tmp_path, edit):
    suite = json.loads((EXPECTATIONS / "forecasts.json").read_text())
    suite["expectations"][1] |= edit
    (tmp_path / "forecasts.json").write_text(json.dumps(suite))
    assert screen(sound_row(EXPECTATIONS / "forecasts.json"), tmp_path / "forecasts.json") is None
