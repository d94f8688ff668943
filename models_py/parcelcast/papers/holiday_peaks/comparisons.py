"""Whether one model's lead over another is real."""

from itertools import permutations

import numpy as np
import polars as pl
from scipy.special import ndtr, stdtrit

RESAMPLES = 10_000
MIN_PEAKS = 3
TIE = 1e-9


def paired_comparisons(totals: pl.DataFrame, seed: int) -> pl.DataFrame:
    """Compare every model with every other, on the MAPE of each site's totals averaged over sites.

    Sites within a peak move together, so the interval resamples whole peaks. A plain percentile interval from a
    handful is far too narrow; this one takes the wider percentiles that Student's t implies.
    """
    errors = totals.filter(pl.col("actual") > 0).select(
        "model", "peak", "site", ape=100 * (pl.col("forecast") / pl.col("actual") - 1).abs()
    )
    errors = errors.with_columns(weight=1 / pl.len().over("model", "site"))  # each site counts once
    by_site = _matrix(errors.group_by("model", "site").agg(value=pl.col("ape").mean()), "site")
    peaks = errors.group_by("model", "peak")
    sums = _matrix(peaks.agg(value=(pl.col("ape") * pl.col("weight")).sum()), "peak")
    weights = _matrix(peaks.agg(value=pl.col("weight").sum()), "peak")

    count = sums.height
    draws = np.random.default_rng(seed).multinomial(count, np.full(count, 1 / count), RESAMPLES)
    resampled = {model: draws @ sums[model].to_numpy() / (draws @ weights[model].to_numpy()) for model in sums.columns}

    rows = []
    for model, baseline in permutations(sorted(sums.columns), 2):
        gaps = (by_site[model] - by_site[baseline]).to_numpy()
        lower, upper = _interval(resampled[model] - resampled[baseline], count)
        rows.append(
            {
                "model": model,
                "baseline": baseline,
                "mape": by_site[model].mean(),
                "baseline_mape": by_site[baseline].mean(),
                "difference": gaps.mean(),
                "difference_lower_95": lower,
                "difference_upper_95": upper,
                "site_wins": (gaps < -TIE).sum(),
                "site_losses": (gaps > TIE).sum(),
                "sites": len(gaps),
                "peaks": count,
                "verdict": _verdict(lower, upper),
            }
        )
    return pl.DataFrame(rows)


def _matrix(values: pl.DataFrame, index: str) -> pl.DataFrame:
    return values.pivot("model", index=index, values="value").sort(index).drop(index)


def _interval(differences: np.ndarray, peaks: int) -> tuple[float, float] | tuple[None, None]:
    if peaks < MIN_PEAKS:
        return None, None
    tail = ndtr(np.sqrt(peaks / (peaks - 1)) * stdtrit(peaks - 1, 0.025))
    return float(np.quantile(differences, tail)), float(np.quantile(differences, 1 - tail))


def _verdict(lower: float | None, upper: float | None) -> str:
    if lower is None or upper is None:
        return "too few peaks"
    return "better" if upper < -TIE else "worse" if lower > TIE else "unclear"
