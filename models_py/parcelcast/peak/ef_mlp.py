"""`ef_mlp`: the external-features model of Kim et al. (2022). It predicts a window's total from contract volumes."""

from dataclasses import dataclass

import polars as pl

from parcelcast.learners.base import Learner
from parcelcast.learners.mlp import MLP
from parcelcast.peak.fallback import baseline_days
from parcelcast.peak.fold import Fold, Forecast
from parcelcast.peak.per_site import MIN_PEAKS, SiteFits, fit_each_site, scale_to_totals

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

_HAS_CONTRACTS = pl.col("is_active") & (pl.col("contract_month_sum") > 0)


@dataclass(frozen=True)
class TotalModel:
    """Any learner, fitted for each site on one row for each earlier peak. Its days take the baseline's shape."""

    learner: Learner

    def fit(self, fold: Fold) -> SiteFits:
        past, coming = fold.past_sites.filter(_HAS_CONTRACTS), fold.sites.filter(_HAS_CONTRACTS)
        return fit_each_site(self.learner, past, coming, EXTERNAL_FEATURES, "total_volume", fold.seed)

    def forecast(self, fold: Fold) -> Forecast:
        totals = fold.once(self, self.fit).coming.select("site", total="forecast")
        with_contracts = set(fold.sites.filter(_HAS_CONTRACTS)["site"])
        too_few = f"Fewer than {MIN_PEAKS} earlier peaks with contract data."
        notes = {
            site: too_few if site in with_contracts else "No contract data."
            for site in set(fold.days["site"]) - set(totals["site"])
        }
        return Forecast(scale_to_totals(baseline_days(fold), totals), notes)


EF_MLP = TotalModel(MLP(hidden_layers=(8, 2)))
