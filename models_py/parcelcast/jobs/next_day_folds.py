"""Build the folds of the next-day job, in which one fit serves many days that come to it as inputs only."""

import logging
from dataclasses import replace
from datetime import date, timedelta

import polars as pl

from parcelcast.engine.fold import KEY, Fold, Forecaster
from parcelcast.engine.marts import Marts
from parcelcast.errors import ParcelcastError, listing
from parcelcast.forecasters.next_day.recursion import HISTORY_DAYS
from parcelcast.jobs.job import Inputs

logger = logging.getLogger(__name__)

MARTS = (
    "next_day_features",
    "next_day_inputs",
    "next_day_drivers",
    "site_days",
    "calendar_days",
    "driver_values",
    "driver_leads",
)
TEST_SHARE = 0.2  # The paper tests on this share of the days.
# A young network soon outgrows its model, so a fit is stale after this share of the days that it learnt from.
STALE_SHARE = 0.25
# Errors are measured on the last four to eight weeks. Their start, and so their fit, changes every four weeks.
CALIBRATION_DAYS = 28


def build_forecast_fold(inputs: Inputs, cutoff_date: date, days: int) -> Fold:
    """Build the fold of the `days` after a cutoff, for the sites that are open."""
    rows = select_feature_rows(inputs, pl.col("days_ahead") <= days, cutoff_date=cutoff_date)
    if not rows["is_active"].any():
        raise ParcelcastError(f"No site has volume in the 28 days to {cutoff_date}. Load recent volumes.")
    if closed := rows.filter(~pl.col("is_active"))["site"].unique().sort().to_list():
        logger.warning("Not forecast: %s. A site with no volume in the last 28 days counts as closed.", listing(closed))
    return build_fold(inputs, f"next_{days}_days", cutoff_date, rows.filter("is_active"))


def build_backtest_fold(inputs: Inputs, test_days: int | None) -> Fold:
    """Build one fold of the last `test_days`, each forecast from the day before by a model fitted before the first."""
    dates = inputs.frames["site_days"]["date"].unique().sort()
    test_days = test_days or max(round(TEST_SHARE * len(dates)), 1)
    if len(dates) < test_days + HISTORY_DAYS:
        raise ParcelcastError(
            f"Testing on {test_days:,} days needs {HISTORY_DAYS} more to learn from, and {len(dates):,} are loaded. "
            "Lower --test-days, or load more history."
        )
    cutoff_date = dates[-1] - timedelta(test_days)
    rows = select_feature_rows(inputs, pl.col("cutoff_date") >= cutoff_date, days_ahead=1)
    rows = rows.join(inputs.frames["site_days"].select(*KEY, "loaded_volume"), on=KEY)
    # A closed site's unreported days are no test. If it reopens, its forecasts are scored like any other's.
    rows = rows.filter(pl.col("is_active") | pl.col("loaded_volume").is_not_null()).drop("loaded_volume")
    return build_fold(inputs, f"last_{test_days}_days", cutoff_date, rows)


def find_calibration_folds(fold: Fold) -> list[Fold]:
    """Return one fold of the weeks before the cutoff, each day forecast from the last, or none in a short history."""
    days_back = CALIBRATION_DAYS + fold.cutoff_date.toordinal() % CALIBRATION_DAYS
    examples = fold.marts["examples"].filter(days_ahead=1)
    if examples["date"].n_unique() < 2 * days_back:
        days_back = examples["date"].n_unique() // 2
    cutoff_date = fold.cutoff_date - timedelta(days_back)
    days = examples.filter(pl.col("cutoff_date") >= cutoff_date, "is_active").drop("volume", "usable_from").sort(KEY)
    if days.is_empty():
        return []
    start_date = cutoff_date + timedelta(1)
    return [replace(fold, cutoff_date=cutoff_date, start_date=start_date, end_date=fold.cutoff_date, days=days)]


def wind_back_to_saved_fit(fold: Fold, name: str, forecaster: Forecaster, stale_after_days: int) -> Fold:
    """Move a fold's cutoff back to the latest recent one from which the store has all of a forecaster's fits.

    A fit's key covers all that shaped it, so one that a correction or a new setting would change is not found. Nor does
    a fit serve once a new site has opened.
    """
    if not list(forecaster.needs(fold)):
        return fold
    learnt_days = fold.marts["examples"]["date"].n_unique()
    max_age = min(stale_after_days - 1, int(learnt_days * STALE_SHARE / (1 + STALE_SHARE)))
    for cutoff_date in fold.fits.list_cutoffs():
        if 0 <= (fold.cutoff_date - cutoff_date).days <= max_age:
            earlier = replace(fold, cutoff_date=cutoff_date)
            has_every_site = fold.sites.is_in(earlier.marts["next_day_inputs"]["site"].unique().implode()).all()
            keys = (each.key(model) for each, model in forecaster.needs(earlier))
            if has_every_site and all(fold.fits.get(key) is not None for key in keys):
                logger.info("Reusing the saved %s, trained to %s", name, cutoff_date)
                return earlier
    logger.info("Training %s on the days to %s", name, fold.cutoff_date)
    return fold


def discard_saved_fit(fold: Fold, name: str, forecaster: Forecaster) -> None:
    """Make a forecaster train again, even if the store has a fit from the fold's own cutoff."""
    for each, model in forecaster.needs(fold):
        fold.fits.discard(each.key(model))
    logger.info("Training %s on the days to %s", name, fold.cutoff_date)


def build_fold(inputs: Inputs, name: str, cutoff_date: date, days: pl.DataFrame) -> Fold:
    """Build a fold of some feature rows. Its mart `examples` has past feature rows, with the `volume` that followed."""
    sites = inputs.frames["next_day_inputs"]
    volumes = sites.select("site", "volume", "usable_from", date="cutoff_date").drop_nulls()
    frames = {
        "examples": select_feature_rows(inputs, is_example=True).join(volumes, on=KEY),
        "training_days": volumes,
        "next_day_inputs": sites.drop("volume", "usable_from"),
        "driver_leads": inputs.frames["driver_leads"],
    }
    known_on = {
        "examples": "usable_from",
        "training_days": "usable_from",
        "next_day_inputs": "cutoff_date",
        "driver_leads": "date",
    }
    # The marts above end at the fold's cutoff. These reach the last cutoff of its rows, and serve as inputs only.
    last_cutoff_date = days["cutoff_date"].max()
    inputs_only = {
        "input_volumes": volumes.filter(pl.col("usable_from") <= last_cutoff_date),
        "input_drivers": inputs.frames["driver_values"].filter(pl.col("known_on") <= last_cutoff_date),
        "calendar_days": inputs.frames["calendar_days"],
    }
    dates = days["date"].sort()
    marts = Marts.of({**inputs.frames, **frames, **inputs_only}, known_on | dict.fromkeys(inputs_only))
    return Fold(name, cutoff_date, dates[0], dates[-1], days.sort(KEY), marts, inputs.settings.seed, inputs.fits)


def select_feature_rows(inputs: Inputs, *conditions: pl.Expr, **equal: object) -> pl.DataFrame:
    """Select some rows of the features, beside the inputs and the drivers as they stood at their cutoffs."""
    sites = inputs.frames["next_day_inputs"].drop("volume", "usable_from")
    sites = sites.with_columns(pl.selectors.list().cast(pl.Array(pl.Float64, HISTORY_DAYS)))
    row = ["site", "cutoff_date", "date"]
    drivers = inputs.frames["next_day_drivers"].sort("driver").group_by(row).agg(drivers=pl.struct(pl.exclude(row)))
    features = inputs.frames["next_day_features"].filter(*conditions, **equal)
    rows = features.join(sites, on=["site", "cutoff_date"]).join(drivers, on=row, how="left")
    # The engine knows the conditions of a day's error by these names.
    is_beside_holiday = (pl.col("lost_days_before") > 0) | (pl.col("lost_days_after") > 0)
    return rows.with_columns(
        open_day_volume=pl.coalesce("usual_order", "mean_volume"),
        order_share=pl.col("weekday_order_share_8w").fill_null(1),
        difficulty=pl.when(pl.col("is_holiday") | is_beside_holiday).then(pl.lit("break")).otherwise(pl.lit("normal")),
    )
