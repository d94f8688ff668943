"""The peak job: each site and day of the window around a festival."""

from collections.abc import Sequence

import polars as pl

from parcelcast import defaults
from parcelcast.engine.fold import Fold, Forecaster
from parcelcast.engine.issuing import Issued
from parcelcast.engine.marts import Marts, Tables
from parcelcast.engine.registry import ON_REQUEST, Registry
from parcelcast.engine.rollups import PERIODS, select_sums
from parcelcast.engine.runner import concat_tables
from parcelcast.forecasters.days.spans import MARTS as SPAN_MARTS
from parcelcast.forecasters.days.spans import build_span_fold, find_calibration_folds
from parcelcast.forecasters.own.forecaster import OwnForecaster
from parcelcast.jobs import spans
from parcelcast.jobs.job import Inputs, Job
from parcelcast.jobs.pretrained import CHRONOS2, configure_forecaster
from parcelcast.papers.holiday_peaks.per_site import MARTS as PAPER_MARTS

PAPERS_OWN = {
    "weighted_mlp": "papers.holiday_peaks.weighted_mlp:WEIGHTED_MLP",
    "if_mlp": "papers.holiday_peaks.if_mlp:IF_MLP",
    "ef_mlp": "papers.holiday_peaks.ef_mlp:EF_MLP",
}
PAPERS_COMPARISONS = {
    "mlp": "papers.holiday_peaks.comparison_models:PLAIN_MLP",
    "mlr": "papers.holiday_peaks.comparison_models:MLR",
    "lasso": "papers.holiday_peaks.comparison_models:LASSO",
    "svr": "papers.holiday_peaks.comparison_models:LINEAR_SVR",
    "xgboost": "papers.holiday_peaks.comparison_models:XGBOOST",
    "random_forest": "papers.holiday_peaks.comparison_models:RANDOM_FOREST",
    "lstm": "papers.holiday_peaks.comparison_models:ONE_STEP_LSTM",
}
# On a larger network, the paper's networks would take most of a default run's time.
MAX_SITES_FOR_NETWORKS = 500
MODELS = Registry(
    {**spans.MODELS, **PAPERS_OWN, **PAPERS_COMPARISONS},
    spans.FALLBACKS,
    max_sites=dict.fromkeys(PAPERS_OWN, MAX_SITES_FOR_NETWORKS) | dict.fromkeys(PAPERS_COMPARISONS, ON_REQUEST),
    optional=[CHRONOS2],
)
MARTS = SPAN_MARTS | PAPER_MARTS
# These marts have rows for every lead that was requested.
PAPER_FEATURES = ("peak_day_features", "peak_site_features")
# These marts describe the coming peak's customers and bookings, and are published with its forecast.
DESCRIPTIONS = ("peak_customers", "peak_booking_curves")
# A model that forecasts only peaks is fitted for each site, and is slow, so its errors are measured on this many.
SLOW_CALIBRATION_PEAKS = 3


class PeakJob(Job):
    name = "peak"
    models = MODELS
    folders = ("folds", "peak")
    own_marts = MARTS | dict.fromkeys(DESCRIPTIONS)
    large_marts = PAPER_FEATURES
    is_planned = True
    forecast_periods = tuple(PERIODS)
    backtest_periods = ("day", "whole")

    def get_forecaster(self, inputs: Inputs, name: str) -> Forecaster:
        return configure_forecaster(self.models, name, inputs.settings, find_calibration_folds)

    def find_calibration_folds(self, inputs: Inputs, fold: Fold, forecaster: Forecaster) -> Sequence[Fold]:
        if isinstance(forecaster, OwnForecaster) or any(forecaster is MODELS.get(name) for name in spans.MODELS):
            return find_calibration_folds(fold)
        # The earlier peaks are forecast at the usual lead, so they need the paper's features as they were at that lead.
        has_usual_lead = (fold.start_date - fold.cutoff_date).days == defaults.LEAD_DAYS
        marts = fold.marts if has_usual_lead else _select_lead(inputs, defaults.LEAD_DAYS)
        return find_calibration_folds(fold, only_peaks=SLOW_CALIBRATION_PEAKS, marts=marts)

    def label_days(self, issued: Issued) -> pl.DataFrame:
        return issued.days.with_columns(peak=pl.lit(issued.fold.name))

    def make_forecast_tables(self, inputs: Inputs, issued: Issued) -> Tables:
        assert issued.sums is not None
        fold, tables = issued.fold, make_fold_tables(issued)
        tables["parts"] = _explain_totals(fold, tables["totals"])
        described = {
            name: inputs.frames[name].filter(peak=fold.name, cutoff_date=fold.cutoff_date) for name in DESCRIPTIONS
        }
        named = {f"peak_forecast_{name}": rows for name, rows in tables.items()}
        return named | described | {"rollups": issued.sums}

    def make_backtest_tables(self, inputs: Inputs, results: Sequence[Issued]) -> Tables:
        tables = concat_tables(make_fold_tables(issued) for issued in results)
        by_site, summary = (scores.rename({"folds": "peaks"}) for scores in spans.score_by_site_and_overall(results))
        tables |= {"scores": by_site, "summary": summary.sort("mape", "model")}
        named = {f"peak_backtest_{name}": rows for name, rows in tables.items()}
        return named | {"driver_scores": spans.score_span_drivers(inputs, results)}


class UncalibratedPeakJob(PeakJob):
    """Compares point forecasts, as the study does, and so fits no model on earlier folds for the sake of its ranges."""

    def find_calibration_folds(self, inputs: Inputs, fold: Fold, forecaster: Forecaster) -> Sequence[Fold]:
        return []


JOB = PeakJob()


def build_forecast_fold(inputs: Inputs, peak: str, lead_days: int) -> Fold:
    """Build the fold of one peak, forecast from `lead_days` before its window."""
    marts = _select_lead(inputs, lead_days)
    (fold,) = _build_folds(inputs, marts, marts["folds"].filter(kind="peak", fold=peak, lead_days=lead_days))
    return spans.require_open_sites(fold)


def build_backtest_folds(inputs: Inputs, lead_days: int, last: int) -> list[Fold]:
    """Build the folds of the `last` peaks that have ended and left something to forecast. The oldest comes first."""
    marts = _select_lead(inputs, lead_days)
    has_ended = pl.col("end_date") <= pl.lit(marts["site_days"]["date"].max(), pl.Date)
    folds = marts["folds"].filter(has_ended, pl.col("end_date") > pl.col("cutoff_date"), kind="peak")
    folds = folds.filter(lead_days=lead_days).join(marts["fold_days"], on=["fold", "cutoff_date"], how="semi")
    return _build_folds(inputs, marts, folds.sort("end_date", "start_date", "fold").tail(last))


def make_fold_tables(issued: Issued) -> Tables:
    """Make one fold's `daily`, `totals`, `network_daily` and `network_total`. A backtest sums only reported days."""
    days = pl.concat([issued.days, pl.DataFrame(schema={"alpha": pl.Float64})], how="diagonal")
    unreported = [pl.col("actual").null_count().alias("unreported_days")] if "actual" in days.columns else []
    reasons = pl.selectors.by_name("adjustment_reason", require_all=False).drop_nulls().str.split("; ").explode()
    sites = days.group_by("site").agg(
        pl.col("fallback", "alpha", "note").drop_nulls().first(),
        reasons.unique(maintain_order=True).str.join("; ").replace("", None),
        *unreported,
    )
    sites = sites.join(issued.fold.days.select("site", "earlier_peaks").unique(), on="site", how="left")
    tables = {
        "daily": days.drop("alpha", "note"),
        "totals": select_sums(issued.sums, "site", "whole").join(sites, on="site", maintain_order="left"),
        "network_daily": select_sums(issued.sums, "network", "day"),
        "network_total": select_sums(issued.sums, "network", "whole"),
    }
    return {name: rows.with_columns(peak=pl.lit(issued.fold.name)) for name, rows in tables.items()}


def _select_lead(inputs: Inputs, lead_days: int) -> Marts:
    """Return the job's marts, with the paper's features as they were known at one lead."""
    frames = {
        name: frame.filter(lead_days=lead_days) if name in PAPER_FEATURES else frame
        for name, frame in inputs.frames.items()
    }
    return Marts.of(frames, {name: known_on for name, known_on in MARTS.items() if name in frames})


def _build_folds(inputs: Inputs, marts: Marts, folds: pl.DataFrame) -> list[Fold]:
    # dbt builds the earlier folds that calibrate a fold only if that fold was requested.
    assert folds["is_requested"].all(), "the marts were built without a request for these folds"
    keys = folds["fold", "cutoff_date"].rows()
    return [build_span_fold(marts, name, cutoff, inputs.settings.seed, inputs.fits) for name, cutoff in keys]


def _explain_totals(fold: Fold, totals: pl.DataFrame) -> pl.DataFrame:
    """Split each site's total into the parts of the model's forecast, and the planner's adjustments."""
    from parcelcast.forecasters.days.parts import decompose_totals

    parts = decompose_totals(fold, totals.with_columns(forecast="model_forecast")).drop("forecast")
    # A new site has no history to explain its total by, so all of it counts as its normal level.
    new_sites = totals.join(parts, on="site", how="anti").select(
        "model", "peak", "cutoff_date", "site", normal_level="model_forecast"
    )
    new_sites = new_sites.with_columns(season_and_trend=0.0, working_days=0.0, holiday_lift=0.0)
    adjustments = totals.select("site", "forecast", adjustments=pl.col("forecast") - pl.col("model_forecast"))
    return pl.concat([parts, new_sites], how="diagonal").join(adjustments, on="site", maintain_order="right")
