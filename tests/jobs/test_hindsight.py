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

pytestmark = [pytest.mark.slow, pytest.mark.without_suites, pytest.mark.without_data_tests]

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


# The marts that a model is given, and the column by which each is cut at a cutoff.
CUT_BY = {
    **dict.fromkeys(("training_days", "training_examples", "peak_outcomes"), "usable_from"),
    **dict.fromkeys(("fold_sites", "fold_days", "relative_features"), "cutoff_date"),
    **dict.fromkeys(("peak_site_features", "peak_day_features", "next_day_features", "next_day_inputs"), "cutoff_date"),
}
PARTIAL_DAY = date(2023, 10, 5)  # This is the last day of Chuseok's window.


@pytest.fixture(scope="module")
def partly_loaded(tmp_path_factory):
    """Two workspaces whose last day is loaded at every site to a tenth, and to a third."""
    volumes, folders = synthetic_network(PARTIAL_DAY, sites=3, years=2), []
    for share in (0.1, 0.3):
        folders.append(folder := tmp_path_factory.mktemp("partial") / "ws")
        factor = pl.when(DAY == PARTIAL_DAY).then(share).otherwise(1)
        load_frame(volumes.with_columns((pl.col("volume", "contract_volume") * factor).round()), folder)
        build(folder, *(Request("daily", PARTIAL_DAY, days=days) for days in (28, 365)))
    return folders


def test_the_size_of_a_partial_last_day_shapes_no_mart_at_that_cutoff(partly_loaded):
    for name, column in CUT_BY.items():
        marts = [query(each, f"from marts.{name} where {column} <= '{PARTIAL_DAY}'") for each in partly_loaded]
        if name == "next_day_inputs":
            marts = [rows.with_columns(pl.when(pl.col("usable_from") <= PARTIAL_DAY).then(VOLUME)) for rows in marts]
        assert_frame_equal(*(rows.sort(pl.selectors.string() | pl.selectors.date()) for rows in marts))


def test_the_size_of_a_partial_last_day_changes_no_forecast_and_no_range(partly_loaded):
    forecasts = []
    for workspace in partly_loaded:
        of_days = job_steps.forecast_daily(inputs_of(workspace, daily.JOB), "auto", PARTIAL_DAY, 28)
        assert of_days.tables["data_notices"].filter(start_date=PARTIAL_DAY)["kind"].to_list() == ["partial_day"] * 3
        of_orders = job_steps.forecast_next_day(inputs_of(workspace, next_day.JOB), "lightgbm", PARTIAL_DAY, 3)
        forecasts.append((of_days.tables["rollups"], of_days.tables["auto_weights"], of_orders.days))
    for first, second in zip(*forecasts, strict=True):
        assert_frame_equal(first, second)
