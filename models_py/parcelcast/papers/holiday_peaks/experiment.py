"""Run every model and its ensemble variants on the same folds, and derive the paper's tables and figures."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import polars as pl

from parcelcast.engine.fold import Fold, Forecaster
from parcelcast.engine.issuing import Named
from parcelcast.engine.marts import Marts, Tables
from parcelcast.engine.runner import get_fit
from parcelcast.engine.scores import mean_over_sites
from parcelcast.learners.vae import Augmented, Resampled
from parcelcast.papers.holiday_peaks.comparisons import compare_models
from parcelcast.papers.holiday_peaks.ef_mlp import EF_MLP, TotalModel
from parcelcast.papers.holiday_peaks.if_mlp import DAILY_NETWORK, IF_MLP, DailyModel
from parcelcast.papers.holiday_peaks.vae_check import VAE_COLUMNS, summarise_vae_by_site
from parcelcast.papers.holiday_peaks.weighted_mlp import WEIGHTED_MLP, WeightedEnsemble, blend_at_every_alpha

PAPER_MODELS = ("mlp", "ef_mlp", "if_mlp", "weighted_mlp")  # Every study has these, which make Table 2.
# This control is not in the paper. It is `if_mlp` with copies of real rows in place of the VAE's, and shows
# what the VAE itself adds.
CONTROLS = {"mlp_resampled": replace(IF_MLP, learner=Augmented(DAILY_NETWORK, Resampled()))}
SITE_TOTAL_COLUMNS = (
    "model",
    "peak",
    "cutoff_date",
    "site",
    "forecast",
    "actual",
    "fallback",
    "alpha",
    "earlier_peaks",
)
MEASURES = ("mae", "rmse", "mape", "smape", "daily_wape", "fallback_share")


def make_study_tables(
    marts: Marts, folds: Sequence[Fold], models: Named, backtest: Callable[[Named], Tables]
) -> Tables:
    """`models` includes the paper's own four. `backtest` gives the peak job's tables for any models on the folds."""
    variants, ensembles = _build_ensemble_variants(models)
    tables = backtest({**CONTROLS, **models, **ensembles})
    totals, scores = tables["peak_backtest_totals"], tables["peak_backtest_scores"]
    means = mean_over_sites(scores).sort("mape", "model")
    comparisons = compare_models(totals, folds[0].seed)
    vae_columns = get_fit(folds[-1], VAE_COLUMNS)["columns"]
    return {
        "study_site_statistics": describe_peak_volumes(marts),
        "study_totals": totals.select(*SITE_TOTAL_COLUMNS),
        "study_mlp_scores": scores.filter(pl.col("model").is_in(PAPER_MODELS)).select(
            "model", "site", "peaks", *MEASURES
        ),
        "study_model_scores": scores.select("model", "site", "peaks", *MEASURES),
        "study_model_means": means.select("model", "sites", *MEASURES),
        "study_alpha_errors": pl.concat(map(partial(_measure_alpha_errors, totals=totals), folds)),
        "study_vae_effects": _list_vae_effects(variants, comparisons),
        "study_comparisons": comparisons,
        "study_vae_columns": vae_columns,
        "study_vae_sites": summarise_vae_by_site(vae_columns),
    }


def _build_ensemble_variants(models: Named) -> tuple[pl.DataFrame, dict[str, Forecaster]]:
    """Put each plain daily model's learner inside the ensemble, without and with the VAE (Figure 8)."""
    variants: list[dict[str, str]] = []
    ensembles: dict[str, Forecaster] = {}
    for name, model in models.items():
        if not isinstance(model, DailyModel) or isinstance(model.learner, Augmented):
            continue
        is_papers = model.learner == DAILY_NETWORK
        external = EF_MLP if is_papers else TotalModel(model.learner, model.scaling)
        without, with_vae = f"{name}_ensemble", "weighted_mlp" if is_papers else f"{name}_ensemble_vae"
        ensembles[without] = WeightedEnsemble(external, model)
        ensembles[with_vae] = WeightedEnsemble(external, replace(model, learner=Augmented(model.learner)))
        variants.append({"learner": name, "model": with_vae, "baseline": without})
    return pl.DataFrame(variants), ensembles


def _list_vae_effects(variants: pl.DataFrame, comparisons: pl.DataFrame) -> pl.DataFrame:
    effects = variants.join(comparisons, on=["model", "baseline"], maintain_order="left")
    return effects.rename({"mape": "mape_with_vae", "baseline_mape": "mape_without_vae"})


def _measure_alpha_errors(fold: Fold, totals: pl.DataFrame) -> pl.DataFrame:
    """Make Figure 4's rows, for each site with both members and the whole window reported."""
    scored = totals.filter(pl.col("actual") > 0, model="weighted_mlp", peak=fold.name)
    members = WEIGHTED_MLP.member_totals(fold).filter(peak=fold.name).drop_nulls("external")
    rows = members.join(scored.select("site", "actual", "unreported_days", chosen="alpha"), on="site")
    return blend_at_every_alpha(rows.filter(unreported_days=0)).select(
        *("peak", "site", "alpha", "external", "internal", "forecast", "actual"),
        ape=100 * (pl.col("forecast") / pl.col("actual") - 1).abs(),
        is_chosen=pl.col("alpha") == pl.col("chosen"),
    )


def describe_peak_volumes(marts: Marts) -> pl.DataFrame:
    """Make Table 1: each site's daily volumes in peak windows, with a normal 95% interval for their mean."""
    days = (
        marts["site_days"]
        .join(marts["calendar_days"].filter("is_peak_day"), on="date", how="semi")
        .drop_nulls("volume")
    )
    volume = pl.col("volume")
    margin = 1.96 * volume.std() / pl.len().sqrt()
    statistics = days.group_by("site").agg(
        days=pl.len(),
        q1=volume.quantile(0.25, "linear"),
        median=volume.median(),
        q3=volume.quantile(0.75, "linear"),
        maximum=volume.max(),
        mean=volume.mean(),
        stdev=volume.std(),
        mean_lower_95=volume.mean() - margin,
        mean_upper_95=volume.mean() + margin,
        cv=(volume.std() / volume.mean()).fill_nan(None),
    )
    return statistics.sort("site")
