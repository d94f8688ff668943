"""`ef_mlp`: the external-features model of Kim et al. (2022). It predicts a window's total from contract volumes."""

from dataclasses import dataclass
from typing import ClassVar

import polars as pl

from parcelcast.learners.base import Learner
from parcelcast.learners.mlp import MLP
from parcelcast.peak.fallback import baseline_days
from parcelcast.peak.fold import Fold, Forecast, Need
from parcelcast.peak.per_site import MIN_PEAKS, SiteRows, scale_to_totals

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


def total_rows(fold: Fold) -> SiteRows:
    has_contracts = pl.col("is_active") & (pl.col("contract_month_sum") > 0)
    past, coming = fold.past_sites.filter(has_contracts), fold.sites.filter(has_contracts)
    return SiteRows(past, coming, EXTERNAL_FEATURES, "total_volume", fold.seed)


@dataclass(frozen=True)
class TotalModel:
    """Any learner, fitted for each site on one row for each earlier peak. Its days take the baseline's shape."""

    learner: Learner

    reads: ClassVar[tuple[str, ...]] = ("peak_site_features", "peak_outcomes")
    is_per_site: ClassVar[bool] = True

    def needs(self, fold: Fold) -> list[Need]:
        return [(fold, self)]

    def fit(self, fold: Fold) -> pl.DataFrame:
        return total_rows(fold).fit(self.learner)

    def forecast(self, fold: Fold) -> Forecast:
        totals = fold.once(self).filter(peak=fold.peak).select("site", total="forecast")
        notes = dict.fromkeys(set(fold.days["site"]) - set(totals["site"]), "No contract data.")
        notes |= total_rows(fold).reasons(totals, f"Fewer than {MIN_PEAKS} earlier peaks with contract data.")
        return Forecast(scale_to_totals(baseline_days(fold), totals), notes)


EF_MLP = TotalModel(MLP(hidden_layers=(8, 2)))
