"""A forecast from a past cutoff knows neither a later confirmation nor the day that it set aside. It is synthetic."""

from datetime import date, timedelta

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import job_steps
import parcelcast
from parcelcast.jobs import daily, next_day
from parcelcast.synthetic import synthetic_network
from parcelcast.warehouse.features import Request
from support import build, inputs_of, load_frame, published, query

pytestmark = pytest.mark.slow

LAST_DAY = date(2024, 7, 31)
DAY, VOLUME = pl.col("date"), pl.col("volume")
NETWORK = synthetic_network(LAST_DAY, sites=3, years=2).drop("contract_volume")


def test_a_confirmation_counts_from_the_day_that_it_was_known(tmp_path, caplog):
    """Three twins halve a week before the first cutoff, when it is too early to tell whether that will last."""
    cutoffs = [LAST_DAY - timedelta(8), LAST_DAY - timedelta(4)]
    step = cutoffs[0] - timedelta(6)
    dropped = NETWORK.filter(site="Synthetic centre 1").with_columns(
        VOLUME * pl.when(step <= DAY).then(0.5).otherwise(1)
    )
    twins = [dropped.with_columns(site=pl.lit(site)) for site in ("never", "undated", "later")]
    settings = f"""confirmations = [
        {{start = {step}, end = {LAST_DAY}, sites = ["undated"]}},
        {{start = {step}, end = {LAST_DAY}, sites = ["later"], known_on = {cutoffs[1]}}},
    ]"""
    workspace = tmp_path / "ws"
    load_frame(pl.concat([NETWORK, *twins]), workspace, settings=settings)
    parcelcast.backtest_daily(workspace=workspace, models="seasonal_poisson", days=4, last=2)

    days = published(workspace, "daily_backtest").pivot(
        "site", index="cutoff_date", values="forecast", aggregate_function="sum"
    )
    before, after = days.sort("cutoff_date").to_dicts()
    assert before["later"] == pytest.approx(before["never"])
    assert before["undated"] < 0.7 * before["later"]
    assert after["later"] == pytest.approx(after["undated"])
    assert "have no known_on, so forecasts from past cutoffs take them as known at once: number 1." in caplog.text
    # The marts are left as today's settings have them.
    assert query(workspace, "from raw.periods where kind = 'confirmation'").height == 2


def test_the_size_of_a_partial_last_day_changes_no_forecast_and_no_range(tmp_path):
    forecasts = []
    for share in (0.1, 0.3):
        workspace = tmp_path / str(share)
        load_frame(
            NETWORK.with_columns((VOLUME * pl.when(DAY == LAST_DAY).then(share).otherwise(1)).round()), workspace
        )
        build(workspace, Request("daily", LAST_DAY, days=28))
        of_days = job_steps.forecast_daily(inputs_of(workspace, daily.JOB), "auto", LAST_DAY, 28)
        assert set(of_days.tables["data_notices"].filter(start_date=LAST_DAY)["kind"]) == {"partial_day"}
        of_orders = job_steps.forecast_next_day(inputs_of(workspace, next_day.JOB), "lightgbm", LAST_DAY, 3)
        forecasts.append((of_days.tables["rollups"], of_days.tables["auto_weights"], of_orders.days))
    for first, second in zip(*forecasts, strict=True):
        assert_frame_equal(first, second)
