"""`ensemble`: the weighted mean of four models in the paper's equation 3."""

from dataclasses import dataclass

import polars as pl

from parcelcast.engine.fold import KEY, Fold, Forecast, Forecaster, Need
from parcelcast.papers.store_orders.inputs import MIN_ORDER_SHARE, get_site_profiles
from parcelcast.papers.store_orders.networks import GRU, GRU_TRANSFER, LSTM_TRANSFER
from parcelcast.papers.store_orders.trees import XGBOOST


@dataclass(frozen=True)
class Ensemble:
    """A weighted mean of forecasters, in which a forecast that is too small to be an order becomes 0."""

    members: tuple[tuple[float, Forecaster], ...]
    """Each member's weight, and the member."""

    def needs(self, fold: Fold) -> list[Need]:
        """List the fits that the members need."""
        return [need for _, member in self.members for need in member.needs(fold)]

    def forecast(self, fold: Fold) -> Forecast:
        """Average the members' forecasts.

        Only the transfer models can forecast a new store, so there their weights are scaled up to add up to 1.
        """
        weighted = pl.concat(member.forecast(fold).days.with_columns(weight=weight) for weight, member in self.members)
        means = weighted.group_by(KEY).agg(pl.col("forecast").dot("weight") / pl.col("weight").sum())
        rows = means.join(fold.days.select(*KEY, "mean_volume"), on=KEY)
        rows = rows.update(get_site_profiles(fold).select("site", "mean_volume"), on="site")
        is_an_order = pl.col("forecast") >= MIN_ORDER_SHARE * pl.col("mean_volume")
        return Forecast(rows.select(*KEY, pl.col("forecast") * is_an_order))


ENSEMBLE = Ensemble(((0.1, XGBOOST), (0.2, GRU), (0.25, LSTM_TRANSFER), (0.45, GRU_TRANSFER)))
