"""Run every model and its ensemble variants on the same folds, and derive the paper's tables and figures."""

from collections.abc import Sequence
from functools import partial

import polars as pl

from parcelcast.learners.vae import Augmented
from parcelcast.peak.backtest import backtest_tables
from parcelcast.peak.ef_mlp import EF_MLP, TotalModel
from parcelcast.peak.fold import Fold, Forecaster, PeakMarts
from parcelcast.peak.if_mlp import DAILY_NETWORK, DailyModel
from parcelcast.peak.job import Tables
from parcelcast.peak.registry import FORECASTERS
from parcelcast.peak.weighted_mlp import WEIGHTED_MLP, WeightedEnsemble, at_every_alpha
from parcelcast.study.comparisons import paired_comparisons
from parcelcast.study.vae_check import VAE_COLUMNS, vae_sites

PAPER_MODELS = ("mlp", "ef_mlp", "if_mlp", "weighted_mlp")  # Table 2; every study has them
MEASURES = ("mae", "rmse", "mape", "smape", "daily_wape", "fallback_share")


def study_tables(marts: PeakMarts, folds: Sequence[Fold], names: Sequence[str]) -> Tables:
    models = FORECASTERS.get_all([*PAPER_MODELS, *names])
    variants, ensembles = _ensemble_variants(models)
    backtest = backtest_tables(folds, marts.site_days, models | ensembles)
    totals, scores = backtest["peak_backtest_totals"], backtest["peak_backtest_scores"]
    means = scores.group_by("model").agg(pl.len().alias("sites"), pl.col(MEASURES).mean()).sort("mape", "model")
    comparisons = paired_comparisons(totals, folds[0].seed)
    vae_columns = folds[-1].once(VAE_COLUMNS)
    return {
        "study_site_statistics": site_statistics(marts),
        "study_totals": totals,
        "study_mlp_scores": scores.filter(pl.col("model").is_in(PAPER_MODELS)),
        "study_model_scores": scores,
        "study_model_means": means,
        "study_alpha_errors": pl.concat(map(partial(_alpha_errors, totals=totals), folds)),
        "study_vae_effects": _vae_effects(variants, comparisons),
        "study_comparisons": comparisons,
        "study_vae_columns": vae_columns,
        "study_vae_sites": vae_sites(vae_columns),
    }


def _ensemble_variants(models: dict[str, Forecaster]) -> tuple[pl.DataFrame, dict[str, Forecaster]]:
    """Put each plain daily model's learner inside the ensemble, without and with the VAE (Figure 8)."""
    variants: list[dict[str, str]] = []
    ensembles: dict[str, Forecaster] = {}
    for name, model in models.items():
        if not isinstance(model, DailyModel) or isinstance(model.learner, Augmented):
            continue
        is_papers = model.learner == DAILY_NETWORK
        external = EF_MLP if is_papers else TotalModel(model.learner)
        without, with_vae = f"{name}_ensemble", "weighted_mlp" if is_papers else f"{name}_ensemble_vae"
        ensembles[without] = WeightedEnsemble(external, model)
        ensembles[with_vae] = WeightedEnsemble(external, DailyModel(Augmented(model.learner)))
        variants.append({"learner": name, "model": with_vae, "baseline": without})
    return pl.DataFrame(variants), ensembles


def _vae_effects(variants: pl.DataFrame, comparisons: pl.DataFrame) -> pl.DataFrame:
    effects = variants.join(comparisons, on=["model", "baseline"], maintain_order="left")
    return effects.rename({"mape": "mape_with_vae", "baseline_mape": "mape_without_vae"})


def _alpha_errors(fold: Fold, totals: pl.DataFrame) -> pl.DataFrame:
    """Figure 4, for each site with both members and the whole window reported."""
    scored = totals.filter(pl.col("actual") > 0, model="weighted_mlp", peak=fold.peak)
    members = WEIGHTED_MLP.member_totals(fold).filter(peak=fold.peak).drop_nulls("external")
    rows = members.join(scored.select("site", "actual", "unreported_days", chosen="alpha"), on="site")
    return at_every_alpha(rows.filter(unreported_days=0)).with_columns(
        ape=100 * (pl.col("forecast") / pl.col("actual") - 1).abs(), is_chosen=pl.col("alpha") == pl.col("chosen")
    )


def site_statistics(marts: PeakMarts) -> pl.DataFrame:
    """Table 1: each site's daily volumes in peak windows, with a normal 95% interval for their mean."""
    days = marts.site_days.join(marts.calendar_days.filter("is_peak_day"), on="date", how="semi").drop_nulls("volume")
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
