"""The peak job: each site and day of the window around a festival."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from parcelcast.engine.backtest import all_days, driver_scores
from parcelcast.engine.backtest import backtest as backtest_folds
from parcelcast.engine.fold import Fold
from parcelcast.engine.issuing import Issued, Named
from parcelcast.engine.marts import Marts, Tables
from parcelcast.engine.registry import ON_REQUEST, Registry
from parcelcast.engine.rollups import rollups, summed
from parcelcast.engine.runner import concat_tables
from parcelcast.engine.scores import score_spans
from parcelcast.errors import ParcelcastError
from parcelcast.forecasters.days.spans import MARTS as SPAN_MARTS
from parcelcast.forecasters.days.spans import span_fold
from parcelcast.jobs import spans
from parcelcast.jobs.job import Inputs, Job, Results
from parcelcast.papers.holiday_peaks.per_site import MARTS as PAPER_MARTS
from parcelcast.papers.holiday_peaks.per_site import MIN_PEAKS, past_peaks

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
MOST_SITES_FOR_NETWORKS = 500  # beyond it, they would take most of a default run's time
MODELS = Registry(
    {**spans.MODELS, **PAPERS_OWN, **PAPERS_COMPARISONS},
    spans.FALLBACKS,
    most_sites=dict.fromkeys(PAPERS_OWN, MOST_SITES_FOR_NETWORKS) | dict.fromkeys(PAPERS_COMPARISONS, ON_REQUEST),
)
MARTS = SPAN_MARTS | PAPER_MARTS
PAPER_FEATURES = ("peak_day_features", "peak_site_features")  # they have rows for every lead
JOB = Job("peak", MODELS, folders=("folds", "peak"), own_marts=MARTS | {"peak_customers": None})

# Each sum's table is named `peak_forecast_<sum>` or `peak_backtest_<sum>`. Its keys are of sites, and of dates.
SUMS = {"totals": (["site"], []), "network_daily": ([], ["date"]), "network_total": ([], [])}


def forecast(inputs: Inputs, model: str, peak: str, lead_days: int) -> Results:
    from parcelcast.forecasters.days.parts import decompose_totals

    fold = peak_folds(inputs, lead_days, peak)[0]
    spans.require_open_sites(fold)
    issued = JOB.forecast(inputs, fold, model)
    tables = fold_tables(issued, fold)
    totals = tables["totals"]
    parts = decompose_totals(fold, totals.with_columns(forecast="model_forecast")).drop("forecast")
    adjustments = totals.select("site", "forecast", adjustments=pl.col("forecast") - pl.col("model_forecast"))
    tables["parts"] = parts.join(adjustments, on="site", maintain_order="left")
    tables = {f"peak_forecast_{name}": rows for name, rows in tables.items()}
    tables["peak_customers"] = inputs.frames["peak_customers"].filter(peak=peak, cutoff_date=fold.cutoff_date)
    return Results(
        tables["peak_forecast_daily"],
        tables | issued.tables | {"rollups": rollups(issued, inputs.frames["site_groups"])},
    )


def backtest(inputs: Inputs, models: Sequence[str], last: int, lead_days: int) -> Results | None:
    """None if there is no peak to backtest."""
    folds = peak_folds(inputs, lead_days, last=last)
    tables = backtest_tables(inputs, folds, MODELS.get_all(models)) if folds else None
    return Results(tables["peak_backtest_daily"], tables) if tables else None


def track_record(inputs: Inputs, model: str, last: int, lead_days: int) -> Tables:
    """How a model has done from as far ahead as the forecast that it has just made."""
    folds = peak_folds(inputs, lead_days, last=last)
    if not folds:
        return {"peak_track_record": pl.DataFrame(schema={"model": pl.String})}
    results = backtest_folds(folds, MODELS.get_all([model]), JOB.fallbacks, spans.actuals(inputs))
    summary = score_spans(all_days(results), spans.site_totals(results), by=[]).rename({"folds": "peaks"})
    return {"peak_track_record": summary.with_columns(lead_days=lead_days)}


def study(inputs: Inputs, models: Sequence[str], last: int, lead_days: int) -> Tables:
    from parcelcast.papers.holiday_peaks.experiment import PAPER_MODELS, study_tables

    folds = [
        fold for fold in peak_folds(inputs, lead_days, last=last) if past_peaks(fold)["peak"].n_unique() >= MIN_PEAKS
    ]
    if not folds:
        raise ParcelcastError(
            f"A study needs {MIN_PEAKS} complete peaks to learn from and a later one to test on. Load more history."
        )
    named = MODELS.get_all([*PAPER_MODELS, *models])
    return study_tables(Marts(inputs.frames, MARTS), folds, named, lambda each: backtest_tables(inputs, folds, each))


def unread_marts(models: Sequence[str]) -> Sequence[str]:
    """Those that none of these models reads. On a large network they would take much memory."""
    return PAPER_FEATURES if set(models) <= set(spans.MODELS) else ()


def peak_folds(inputs: Inputs, lead_days: int, peak: str | None = None, last: int = 1) -> list[Fold]:
    """The fold of one peak or, oldest first, those of the `last` that have ended and left something to forecast."""
    frames = {
        name: frame.filter(lead_days=lead_days) if name in PAPER_FEATURES else frame
        for name, frame in inputs.frames.items()
    }
    marts = Marts.of(frames, {name: known_on for name, known_on in MARTS.items() if name in frames})
    folds = marts["folds"].filter(kind="peak", lead_days=lead_days)
    if peak is None:
        has_ended = pl.col("end_date") <= pl.lit(marts["site_days"]["date"].max(), pl.Date)
        folds = folds.filter(has_ended, pl.col("end_date") > pl.col("cutoff_date"))
        folds = folds.join(marts["fold_days"], on=["fold", "cutoff_date"], how="semi")
    chosen = folds.filter(fold=peak) if peak else folds.sort("end_date", "start_date", "fold").tail(last)
    seed, fits = inputs.settings.seed, inputs.fits
    return [span_fold(marts, name, day, seed, fits) for name, day in chosen["fold", "cutoff_date"].rows()]


def backtest_tables(inputs: Inputs, folds: Sequence[Fold], models: Named) -> Tables:
    by_name = {fold.name: fold for fold in folds}
    results = backtest_folds(folds, models, JOB.fallbacks, spans.actuals(inputs))
    tables = concat_tables(fold_tables(issued, by_name[issued.days["fold"][0]]) for issued in results)
    scored = tables["daily"], tables["totals"]
    tables["scores"] = score_spans(*scored, by=["site"]).rename({"folds": "peaks"})
    tables["summary"] = score_spans(*scored, by=[]).rename({"folds": "peaks"}).sort("mape", "model")
    drivers = driver_scores(results, spans.always_known(inputs))
    return {f"peak_backtest_{name}": rows for name, rows in tables.items()} | {"driver_scores": drivers}


def fold_tables(issued: Issued, fold: Fold) -> Tables:
    """In a backtest, the sums cover only the reported days."""
    days = issued.days.with_columns(
        pl.lit(None, pl.Float64).alias(name) for name in {"alpha"} - set(issued.days.columns)
    )
    tables = {name: summed(replace(issued, days=days), *by) for name, by in SUMS.items()}
    unreported = [pl.col("actual").null_count().alias("unreported_days")] if "actual" in days.columns else []
    reasons = pl.selectors.by_name("adjustment_reason", require_all=False).drop_nulls().str.split("; ").explode()
    sites = days.group_by("site").agg(
        pl.col("fallback", "alpha", "note").drop_nulls().first(),
        reasons.unique(maintain_order=True).str.join("; ").replace("", None),
        *unreported,
    )
    sites = sites.join(fold.days.select("site", "earlier_peaks").unique(), on="site", how="left")
    tables["totals"] = tables["totals"].join(sites, on="site", maintain_order="left")
    return {name: rows.with_columns(peak="fold") for name, rows in {"daily": days, **tables}.items()}
