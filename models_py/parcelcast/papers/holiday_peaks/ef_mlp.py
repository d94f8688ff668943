"""`ef_mlp`: the external-features model of Kim et al. (2022). It predicts a window's total from contract volumes."""

from dataclasses import dataclass
from typing import ClassVar

import polars as pl

from parcelcast.engine.fold import DAYS, Fold, Forecast, OwnModel
from parcelcast.engine.issuing import issue
from parcelcast.engine.marts import Tables
from parcelcast.engine.runner import get_fit
from parcelcast.forecasters.days.baselines import LAST_YEAR, SEASONAL_NAIVE
from parcelcast.learners.base import Learner
from parcelcast.learners.mlp import MLP, UntilConverged
from parcelcast.learners.scaling import Scaled, Scaling, fit_max_abs_scalers, fit_standard_scalers
from parcelcast.papers.holiday_peaks.per_site import (
    MIN_PEAKS,
    SITES_PER_TASK,
    SiteRows,
    scale_to_totals,
    select_past_peaks,
)

EXTERNAL_FEATURES = (
    # Normal weeks
    "contract_1w_back_sum",
    "contract_2w_back_sum",
    "contract_week_median",
    "contract_month_sum",
    "contract_month_median",
    # Earlier peaks
    "contract_sum_1p_back",
    "contract_sum_2p_back",
    "contract_median_1p_back",
    "contract_median_2p_back",
    "contract_peak_weekday_sum",
)


def select_total_rows(fold: Fold) -> SiteRows:
    """Select a row for each site and peak with contract volumes, whose target is the window's total."""
    has_contracts = pl.col("contract_month_sum") > 0
    coming = fold.marts["peak_site_features"].filter(has_contracts, peak=fold.name)
    return SiteRows(select_past_peaks(fold).filter(has_contracts), coming, EXTERNAL_FEATURES, "total_volume", fold)


@dataclass(frozen=True)
class TotalModel(OwnModel):
    """Fits any learner for each site, on one row for each earlier peak. Its days take the baseline's shape."""

    learner: Learner
    scaling: Scaling = fit_standard_scalers

    reads: ClassVar[tuple[str, ...]] = (DAYS, "peak_site_features", "peak_outcomes")
    sites_per_task: ClassVar[int] = SITES_PER_TASK

    def fit(self, fold: Fold) -> Tables:
        return {"totals": select_total_rows(fold).fit(Scaled(self.learner, self.scaling))}

    def forecast(self, fold: Fold) -> Forecast:
        totals = get_fit(fold, self)["totals"].filter(peak=fold.name).select("site", total="forecast")
        notes = dict.fromkeys(set(fold.days["site"]) - set(totals["site"]), "No contract data.")
        notes |= select_total_rows(fold).explain_missing_sites(
            totals, f"Fewer than {MIN_PEAKS} earlier peaks with contract data."
        )
        shape = issue(fold, "last_year", LAST_YEAR, {"seasonal_naive": SEASONAL_NAIVE}).days
        return Forecast(scale_to_totals(shape, totals), notes)


EF_MLP = TotalModel(MLP(hidden_layers=(8, 2), training=UntilConverged()), fit_max_abs_scalers)
