from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from parcelcast.engine.fold import Fold
from parcelcast.engine.marts import Marts
from parcelcast.papers.holiday_peaks.ef_mlp import EXTERNAL_FEATURES
from parcelcast.papers.holiday_peaks.if_mlp import INTERNAL_FEATURES
from parcelcast.papers.holiday_peaks.per_site import MARTS

PEAK_STARTS = {f"chuseok_{year}": date(year, 9, 1) for year in range(2020, 2024)}
WINDOW_DAYS = 10
LEAD = timedelta(7)
# Each site's size, and how many of the peaks it has seen, counting the coming one.
PEAK_SITES = {"steady": (1000, 4), "large": (5000, 4), "no contracts": (700, 4), "newcomer": (300, 2)}


def make_peak_days():
    """Make a synthetic row for each site and window day, with volumes that grow and features that follow them."""
    rng, rows = np.random.default_rng(0), []
    for site, (size, peaks) in PEAK_SITES.items():
        for number, (peak, start) in enumerate(list(PEAK_STARTS.items())[-peaks:]):
            for day in range(WINDOW_DAYS):
                volume = size * 1.1**number * (1 + day / WINDOW_DAYS)
                features = volume * rng.lognormal(0, 0.05, len(INTERNAL_FEATURES))
                rows.append((peak, site, start - LEAD, start + timedelta(day), volume, *features))
    return pl.DataFrame(rows, ["peak", "site", "cutoff_date", "date", "volume", *INTERNAL_FEATURES], orient="row")


@pytest.fixture(scope="session")
def peak_fold():
    """Build the fold of the last of four peaks by hand, with the marts that the peak paper's models read."""
    days = make_peak_days()
    totals = days.group_by("peak", "site", "cutoff_date", maintain_order=True).agg(
        total_volume=pl.col("volume").sum(), end_date=pl.col("date").max()
    )
    contracts = pl.when(pl.col("site") != "no contracts").then(0.3 * pl.col("total_volume"))
    frames = {
        "peak_day_features": days.drop("volume"),
        "peak_site_features": totals.select(
            "peak", "site", "cutoff_date", **dict.fromkeys(EXTERNAL_FEATURES, contracts)
        ),
        "peak_outcomes": totals.drop("cutoff_date"),
        "site_days": days.select("site", "date", "volume"),
    }
    peak, start = list(PEAK_STARTS.items())[-1]
    coming = days.filter(peak=peak).sort("site", "date")
    coming = coming.select(
        "site",
        "date",
        "cutoff_date",
        latest_volume="volume_1w_back",
        usual_volume="week_median",
        last_year_times_growth="normal_times_peak_ratio",
        known_volume=pl.lit(None, pl.Float64),
        alternative_factor=pl.lit(None, pl.Float64),
    )
    return Fold(peak, start - LEAD, start, coming["date"].max(), coming, Marts.of(frames, MARTS))
