"""Test whether one model's lead over another is more than chance, by a paired bootstrap over peaks."""

from itertools import permutations

import numpy as np
import polars as pl
from scipy.special import ndtr, stdtrit

RESAMPLES = 10_000
MIN_PEAKS = 3  # With fewer peaks there is no confidence interval.
TAIL_PROBABILITY = 0.025  # This is each tail of the 95% interval.
TIE_TOLERANCE = 1e-9  # A smaller difference in MAPE is a tie.


def compare_models(totals: pl.DataFrame, seed: int) -> pl.DataFrame:
    """Compare every model with every other, on the MAPE of each site's totals averaged over sites.

    Sites within a peak move together, so the bootstrap resamples whole peaks.

    Args:
        totals: The `forecast` and the `actual` total of each `model`, `peak` and `site`.
        seed: The seed of the resampling.

    Returns:
        A row for each `model` and `baseline`, with their `difference` in MAPE, its 95% interval, and a `verdict`.
    """
    errors = totals.filter(pl.col("actual") > 0).select(
        "model", "peak", "site", ape=100 * (pl.col("forecast") / pl.col("actual") - 1).abs()
    )
    errors = errors.with_columns(weight=1 / pl.len().over("model", "site"))  # Every site has the same total weight.
    site_mapes = _pivot_by_model(errors.group_by("model", "site").agg(value=pl.col("ape").mean()), "site")
    peaks = errors.group_by("model", "peak")
    weighted_errors = _pivot_by_model(peaks.agg(value=(pl.col("ape") * pl.col("weight")).sum()), "peak")
    weights = _pivot_by_model(peaks.agg(value=pl.col("weight").sum()), "peak")

    peak_count = weighted_errors.height
    # Each resample is a row that counts how often it drew each peak.
    draws = np.random.default_rng(seed).multinomial(peak_count, np.full(peak_count, 1 / peak_count), RESAMPLES)
    resampled_mapes = {
        model: draws @ weighted_errors[model].to_numpy() / (draws @ weights[model].to_numpy())
        for model in weighted_errors.columns
    }

    rows = []
    for model, baseline in permutations(sorted(weighted_errors.columns), 2):
        site_differences = (site_mapes[model] - site_mapes[baseline]).to_numpy()
        lower, upper = _compute_interval(resampled_mapes[model] - resampled_mapes[baseline], peak_count)
        rows.append(
            {
                "model": model,
                "baseline": baseline,
                "mape": site_mapes[model].mean(),
                "baseline_mape": site_mapes[baseline].mean(),
                "difference": site_differences.mean(),
                "difference_lower_95": lower,
                "difference_upper_95": upper,
                "site_wins": (site_differences < -TIE_TOLERANCE).sum(),
                "site_losses": (site_differences > TIE_TOLERANCE).sum(),
                "sites": len(site_differences),
                "peaks": peak_count,
                "verdict": _judge_interval(lower, upper),
            }
        )
    return pl.DataFrame(rows)


def _pivot_by_model(values: pl.DataFrame, index: str) -> pl.DataFrame:
    """Pivot the values to a column for each model, with the rows in the order of `index`."""
    return values.pivot("model", index=index, values="value").sort(index).drop(index)


def _compute_interval(differences: np.ndarray, peaks: int) -> tuple[float, float] | tuple[None, None]:
    """Compute the expanded percentile interval of the resampled differences.

    A plain percentile interval from a handful of peaks is far too narrow. This one takes the wider percentiles that
    Student's t distribution implies.
    """
    if peaks < MIN_PEAKS:
        return None, None
    tail = ndtr(np.sqrt(peaks / (peaks - 1)) * stdtrit(peaks - 1, TAIL_PROBABILITY))
    return float(np.quantile(differences, tail)), float(np.quantile(differences, 1 - tail))


def _judge_interval(lower: float | None, upper: float | None) -> str:
    """Say whether the interval of the difference in error lies below zero, above it, or across it."""
    if lower is None or upper is None:
        return "too few peaks"
    if upper < -TIE_TOLERANCE:
        return "better"
    return "worse" if lower > TIE_TOLERANCE else "unclear"
