"""The verdicts of the peak paper's experiment."""

import polars as pl

from parcelcast.report.content import Section, cell, tabulate
from parcelcast.report.formats import percent
from parcelcast.report.language import _, translate_stored
from parcelcast.report.sources import Sources

BASELINE = "weighted_mlp"
# This leaves out the variants in which a learner is put inside the ensemble.
IS_STANDALONE_MODEL = ~pl.col("model").str.contains("_ensemble(_vae)?$")


def section(sources: Sources) -> Section | None:
    means = sources.read("study_model_means")
    if means.is_empty():
        return None
    verdicts = sources.read("study_comparisons").filter(baseline=BASELINE).select("model", "verdict")
    standalone_models = means.filter(IS_STANDALONE_MODEL).join(verdicts, on="model", how="left")
    model_columns = {
        _("Model"): cell("model"),
        _("Site totals off by"): cell("mape", percent),
        _("Against {model}", model=BASELINE): cell("verdict", translate_stored),
    }
    effect_columns = {
        _("Learner"): cell("learner"),
        _("Without VAE"): cell("mape_without_vae", percent),
        _("With VAE"): cell("mape_with_vae", percent),
        _("Verdict"): cell("verdict", translate_stored),
    }
    context = {
        "models": tabulate(standalone_models.sort("mape"), model_columns),
        "effects": tabulate(sources.read("study_vae_effects"), effect_columns),
    }
    return Section("study", _("The model study"), context)
