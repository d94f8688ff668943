"""The verdicts of the peak paper's experiment."""

import polars as pl

from parcelcast.report.content import Section, of, tabulate
from parcelcast.report.formats import percent
from parcelcast.report.language import _, stored
from parcelcast.report.sources import Sources

BASELINE = "weighted_mlp"
STANDS_ALONE = ~pl.col("model").str.contains("_ensemble(_vae)?$")  # and is no learner put inside the ensemble


def section(sources: Sources) -> Section | None:
    means = sources.read("study_model_means")
    if means.is_empty():
        return None
    against = sources.read("study_comparisons").filter(baseline=BASELINE).select("model", "verdict")
    alone = means.filter(STANDS_ALONE).join(against, on="model", how="left")
    models = {
        _("Model"): of("model"),
        _("Site totals off by"): of("mape", percent),
        _("Against {model}", model=BASELINE): of("verdict", stored),
    }
    effects = {
        _("Learner"): of("learner"),
        _("Without VAE"): of("mape_without_vae", percent),
        _("With VAE"): of("mape_with_vae", percent),
        _("Verdict"): of("verdict", stored),
    }
    shown = {
        "models": tabulate(alone.sort("mape"), models),
        "effects": tabulate(sources.read("study_vae_effects"), effects),
    }
    return Section("study", _("The model study"), shown)
