"""Forecast and backtest any job."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace

import polars as pl

from parcelcast import defaults
from parcelcast.engine import notices
from parcelcast.engine.adjustment_messages import warn_of_adjustments
from parcelcast.engine.adjustment_scopes import Scopes
from parcelcast.engine.adjustments import apply_adjustments
from parcelcast.engine.backtest import join_actuals
from parcelcast.engine.calibration import Calibration
from parcelcast.engine.fold import Fold, Forecaster
from parcelcast.engine.issuing import Issued, Named, append_note, issue, warn_of_notes
from parcelcast.engine.marts import Tables
from parcelcast.engine.new_sites import add_new_sites
from parcelcast.engine.resources import backtest_resources, score_resources
from parcelcast.engine.runner import fit_all
from parcelcast.engine.simulation import simulate
from parcelcast.errors import span
from parcelcast.jobs.job import Inputs, Job

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Results:
    """What a forecast or a backtest produced."""

    days: pl.DataFrame
    """The checks judge these forecasts of each site and date."""
    tables: Tables


def forecast(job: Job, inputs: Inputs, fold: Fold, model: str) -> Results:
    """Forecast one fold with one model, apply the planner's adjustments, and read the bounds from sample paths."""
    logger.info("Forecasting %s with %s", span(fold.start_date, fold.end_date), model)
    forecaster, calibration = job.get_forecaster(inputs, model), _make_calibration(job, inputs)
    adjustments = [each for each in inputs.settings.adjustments if job.is_daily and each.scenario is None]

    fit_all(forecaster.needs(fold))
    issued = issue(fold, model, forecaster, job.fallbacks)
    fit_all(calibration.needs(issued, forecaster), report_reuse=False)
    # A scenario may set a day later on, without a new forecast.
    may_set_a_day = job.is_planned or any(each.change[0].startswith("set") for each in adjustments)
    issued = calibration.calibrate(issued, forecaster, with_ordinary_scale=may_set_a_day)
    warn_of_notes(issued)
    issued = _attach_notices(issued, job.select_notices(inputs))

    days, groups = job.revise_days(issued), inputs.frames["site_groups"]
    if job.is_planned:
        days = add_new_sites(days, inputs.new_sites, inputs.settings.closures)
    scopes = Scopes(days, groups, inputs.recent_volumes)
    adjusted = apply_adjustments(days, adjustments, scopes)
    warn_of_adjustments(adjustments, adjusted.effects, scopes)
    issued = simulate(replace(issued, days=adjusted.days), job.forecast_periods, groups, job.select_peaks(inputs))

    assert issued.distribution is not None
    distribution = job.label_days(replace(issued, days=issued.distribution)).with_columns(seed=fold.seed)
    shared = {
        "forecast_distributions": distribution,
        "adjustment_effects": adjusted.effects,
        "adjusted_days": adjusted.changes,
        # An empty table clears the effects that the job's last forecast published.
        "driver_effects": issued.days.clear().select("site"),
    }
    return Results(job.label_days(issued), job.make_forecast_tables(inputs, issued) | shared | issued.tables)


def backtest(job: Job, inputs: Inputs, folds: Sequence[Fold], models: Sequence[str] | Named) -> Results:
    """Forecast past folds, each from its own cutoff, and score them. `models` has names, or forecasters by name."""
    if isinstance(models, Sequence):
        models = {name: job.get_forecaster(inputs, name) for name in models}
    calibration, actuals = _make_calibration(job, inputs), job.select_actuals(inputs)

    # The latest folds are the largest and go first, so that the cores finish together.
    fit_all(need for fold in reversed(folds) for model in reversed(list(models.values())) for need in model.needs(fold))
    results, booked = [], []
    for number, fold in enumerate(folds, start=1):
        logger.info("Scoring %s, forecast from %s (%d of %d)", fold.name, fold.cutoff_date, number, len(folds))
        forecasts = [issue(fold, name, model, job.fallbacks) for name, model in models.items()]
        needs = [need for issued in forecasts for need in calibration.needs(issued, models[issued.model])]
        fit_all(needs, report_reuse=False)
        for issued in forecasts:
            scored = join_actuals(calibration.calibrate(issued, models[issued.model]), actuals)
            results.append(replace(simulate(scored, job.backtest_periods), distribution=None))
            if job.is_planned and inputs.supply.resources.height:
                units = backtest_resources(scored.days, inputs.supply, fold.seed)
                booked.append(units.with_columns(model=pl.lit(issued.model)))

    tables = job.make_backtest_tables(inputs, results)
    if job.is_planned:
        tables["resource_scores"] = (
            score_resources(pl.concat(booked)) if booked else inputs.supply.resources.select("resource").clear()
        )
    for fold in folds:
        # The cache and its folds refer to each other, so their memory would otherwise outlast the backtest.
        fold.marts.memo.clear()
    return Results(pl.concat(map(job.label_days, results), how="diagonal_relaxed"), tables)


def _make_calibration(job: Job, inputs: Inputs) -> Calibration:
    def find_folds(fold: Fold, forecaster: Forecaster) -> Sequence[Fold]:
        return job.find_calibration_folds(inputs.as_known_at(fold.cutoff_date), fold, forecaster)

    return Calibration(find_folds, job.fallbacks)


def _attach_notices(issued: Issued, all_notices: pl.DataFrame) -> Issued:
    """Warn of what was set aside or followed in the volumes, publish it, and note each change of level."""
    tables = dict(issued.tables)
    if "notices" in tables:  # The forecaster has noticed something itself.
        all_notices = pl.concat(
            [all_notices, tables.pop("notices").select(all_notices.columns)], how="vertical_relaxed"
        )
    all_notices = all_notices.filter(pl.col("start_date") <= issued.fold.end_date)
    noticed = notices.select_notices(all_notices, issued.days["cutoff_date"][0], issued.fold.sites)
    if issued.model != defaults.MODEL:
        # The papers' models and the baselines follow a change of level in their own time.
        noticed = noticed.filter(~pl.col("kind").is_in(notices.FOLLOWED_BY_AUTO))
    notices.warn_of_notices(noticed)
    changes = pl.col("site").replace_strict(
        notices.describe_level_changes(noticed), default=None, return_dtype=pl.String
    )
    days = append_note(issued.days.with_columns(note=changes, model_note="note"), pl.col("model_note"))
    return replace(issued, days=days.drop("model_note"), tables=tables | {"data_notices": noticed})
