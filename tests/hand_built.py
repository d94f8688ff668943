"""A small job on synthetic volumes whose errors are known, for testing the engine without dbt."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl

from parcelcast.config import Settings
from parcelcast.engine.backtest import concat_days
from parcelcast.engine.fold import KEY, Fold, Forecast, Unfitted
from parcelcast.engine.marts import Marts
from parcelcast.engine.registry import Registry
from parcelcast.engine.rollups import PERIODS
from parcelcast.engine.store import FitStore
from parcelcast.jobs import spans, steps
from parcelcast.jobs.job import Inputs, Job

LEVEL, NOISE, FOLD_DAYS, PAST_FOLDS = 1000.0, 0.08, 56, 10
FIRST_CUTOFF = date(2020, 1, 1)
CUTOFF = FIRST_CUTOFF + timedelta(FOLD_DAYS * PAST_FOLDS)
NO_NOTICES = pl.DataFrame(
    schema={"site": pl.String, "kind": pl.String, "factor": pl.Float64}
    | dict.fromkeys(("start_date", "end_date", "first_cutoff_date", "last_cutoff_date"), pl.Date)
)


def draw_errors(rng, sites, common=0.0, lasting=0.0, wander=0.0):
    """Draw one fold's errors, of variance 1, by site and day. A `lasting` share is the same on all of a site's days,
    and a `common` share of each part is the same at all sites. Each site's level may also `wander`."""

    def draw(days):
        return common**0.5 * rng.normal(size=days) + (1 - common) ** 0.5 * rng.normal(size=(sites, days))

    walk = wander * rng.normal(size=(sites, FOLD_DAYS)).cumsum(axis=1)
    return lasting**0.5 * draw(1) + (1 - lasting) ** 0.5 * draw(FOLD_DAYS) + walk


def draw_volumes(rng, sites=12, folds=PAST_FOLDS, **errors):
    """Draw volumes around `LEVEL` for some folds that follow one another."""
    return as_frame(LEVEL * (1 + NOISE * np.hstack([draw_errors(rng, sites, **errors) for _ in range(folds)])))


def as_frame(volumes):
    """Turn an array of sites by days, from the day after the first cutoff, into rows."""
    sites = pl.DataFrame({"site": [f"site {number:02}" for number in range(len(volumes))]})
    dates = pl.date_range(FIRST_CUTOFF + timedelta(1), FIRST_CUTOFF + timedelta(volumes.shape[1]), eager=True)
    rows = sites.join(dates.to_frame("date"), how="cross", maintain_order="left_right")
    return rows.with_columns(volume=volumes.ravel().astype(float))


def make_inputs(volumes, groups=(), **settings):
    frames = {
        "training_days": volumes,
        "site_days": volumes.rename({"volume": "loaded_volume"}),
        "notices": NO_NOTICES,
        "site_groups": pl.DataFrame(groups, dict.fromkeys(("site", "level", "member"), pl.String), orient="row"),
    }
    return Inputs(frames, Settings(**settings), FitStore())


def make_fold(inputs, cutoff_date=CUTOFF, days=FOLD_DAYS, level=LEVEL, usual_level=None, **columns):
    """Build a fold for every site. The model `flat` forecasts its `level`, and in earlier folds its `usual_level`."""
    usual_level = usual_level or level
    sites = inputs.frames["training_days"].select(pl.col("site").unique())
    rows = sites.join(pl.DataFrame({"days_ahead": range(1, days + 1)}), how="cross").with_columns(
        date=cutoff_date + pl.duration(days="days_ahead"),
        cutoff_date=cutoff_date,
        known_volume=pl.lit(None, pl.Float64),
        level=level,
        usual_level=usual_level,
        open_day_volume=max(usual_level, 1.0),
    )
    marts = Marts.of(inputs.frames, {"training_days": "date"})
    span = cutoff_date + timedelta(1), cutoff_date + timedelta(days)
    return Fold("fold", cutoff_date, *span, rows.with_columns(**columns).sort(KEY), marts, inputs.settings.seed)


@dataclass(frozen=True)
class Flat(Unfitted):
    """Forecasts a multiple of the fold's level, at all sites but those that it leaves out."""

    factor: float = 1.0
    left_out: tuple[str, ...] = ()

    def forecast(self, fold):
        days = fold.days.filter(~pl.col("site").is_in(self.left_out))
        return Forecast(days.select(*KEY, forecast=self.factor * pl.col("level")))


class WithOwnBounds(Unfitted):
    def forecast(self, fold):
        shares = {"forecast": 1, "lower_95": 0.3, "lower_80": 0.75, "upper_80": 1.1, "upper_95": 2.5}
        return Forecast(fold.days.select(*KEY, **{name: share * pl.col("level") for name, share in shares.items()}))


class HandBuiltJob(Job):
    name = "hand_built"
    models = Registry(
        {"flat": Flat(), "biased": Flat(0.8), "picky": Flat(0.8, ("site 00",)), "own_bounds": WithOwnBounds()},
        fallbacks=["flat"],
    )
    is_planned = True
    forecast_periods = backtest_periods = tuple(PERIODS)

    def find_calibration_folds(self, inputs, fold, forecaster):
        cutoffs = (FIRST_CUTOFF + timedelta(FOLD_DAYS * number) for number in range(PAST_FOLDS))
        level = fold.days["usual_level"][0]
        return [make_fold(inputs, cutoff, level=level) for cutoff in cutoffs if cutoff < fold.cutoff_date]

    def make_forecast_tables(self, inputs, issued):
        return {"rollups": issued.sums}

    def make_backtest_tables(self, inputs, results):
        by_site, summary = spans.score_by_site_and_overall(results)
        return {"days": concat_days(results), "sums": results[0].sums, "scores": by_site, "summary": summary}


JOB = HandBuiltJob()


def forecast(inputs, model="flat", **fold):
    return steps.forecast(JOB, inputs, make_fold(inputs, **fold), model)


def width(rows):
    return (rows["upper_80"] - rows["lower_80"]).to_numpy()
