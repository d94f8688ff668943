"""How the running month is put together, on figures that can be checked by hand."""

from datetime import date
from types import SimpleNamespace

import polars as pl
import pytest

from parcelcast.engine.intervals import BOUNDS
from parcelcast.engine.issuing import Issued
from parcelcast.engine.simulation import simulate
from parcelcast.engine.uncertainty.distribution import describe_published_forecast
from parcelcast.jobs.monthly_running import (
    FIGURES,
    RUNNING_NOTE,
    SILENT_NOTE,
    UNREPORTED_NOTE,
    RunningMonth,
    replace_running_month,
)

CUTOFF = date(2024, 8, 20)
BY_MONTH = {"forecast": 1000.0, "lower_80": 900.0, "upper_80": 1100.0, "lower_95": 800.0, "upper_95": 1200.0}
TO_COME = {"forecast": 300.0, "lower_80": 280.0, "upper_80": 320.0, "lower_95": 270.0, "upper_95": 330.0}


def forecast_two_months(is_open=True, **so_far):
    labels = {"site": "A", "cutoff_date": date(2024, 7, 31), "fallback": "seasonal_naive"}
    months = pl.DataFrame([{"date": date(2024, month, 1), **labels, **BY_MONTH} for month in (8, 9)])
    totals = {"loaded_volume": 950.0, "unreported_days": 0, "filled_volume": 0.0, "last_day_shortfall": 0.0} | so_far
    rollup = {"level": "site", "member": "A", "period": "month", **TO_COME}
    sums = pl.DataFrame([rollup | {"start_date": day} for day in (date(2024, 8, 21), date(2024, 9, 1))])
    running = RunningMonth(
        CUTOFF, pl.DataFrame([totals | {"site": "A", "cutoff_date": CUTOFF}]), sums if is_open else None
    )
    months = months.with_columns(note=pl.lit(None, pl.String), known_volume=pl.lit(None, pl.Float64))
    months = replace_running_month(describe_published_forecast(months).drop(*BOUNDS), running)
    return simulate(Issued("auto", SimpleNamespace(seed=0), months, {})).days.to_dicts()


@pytest.mark.parametrize(
    ("changes", "expected", "note"),
    [
        ({}, (1250, 1220, 1280), RUNNING_NOTE),
        ({"unreported_days": 2, "filled_volume": 100.0}, (1350, 1300, 1400), UNREPORTED_NOTE),
        ({"last_day_shortfall": 40.0}, (1250, 1220, 1320), RUNNING_NOTE),
        ({"is_open": False}, (950, 950, 1200), SILENT_NOTE),
    ],
)
def test_only_the_running_month_changes_and_it_is_never_below_what_is_loaded(changes, expected, note):
    august, september = forecast_two_months(**changes)
    assert (august["forecast"], august["lower_95"], august["upper_95"]) == pytest.approx(expected)
    assert (august["cutoff_date"], august["fallback"], note in august["note"]) == (CUTOFF, None, True)
    assert ({name: september[name] for name in FIGURES}, september["note"]) == (pytest.approx(BY_MONTH), None)
