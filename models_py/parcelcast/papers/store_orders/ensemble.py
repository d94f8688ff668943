"""`ensemble`: the paper's equation 3."""

from dataclasses import dataclass

import polars as pl

from parcelcast.engine.fold import KEY, Fold, Forecast, Forecaster, Need
from parcelcast.papers.store_orders.inputs import ZERO_BELOW, profiles
from parcelcast.papers.store_orders.networks import GRU, GRU_TRANSFER, LSTM_TRANSFER
from parcelcast.papers.store_orders.trees import XGBOOST


@dataclass(frozen=True)
class Ensemble:
    members: tuple[tuple[float, Forecaster], ...]

    def needs(self, fold: Fold) -> list[Need]:
        return [need for _, member in self.members for need in member.needs(fold)]

    def forecast(self, fold: Fold) -> Forecast:
        """At a new store, which only the transfer models can serve, their weights are scaled up."""
        weighted = pl.concat(member.forecast(fold).days.with_columns(weight=weight) for weight, member in self.members)
        means = weighted.group_by(KEY).agg(pl.col("forecast").dot("weight") / pl.col("weight").sum())
        rows = means.join(fold.days.select(*KEY, "mean_volume"), on=KEY)
        rows = rows.update(profiles(fold).select("site", "mean_volume"), on="site")
        is_an_order = pl.col("forecast") >= ZERO_BELOW * pl.col("mean_volume")
        return Forecast(rows.select(*KEY, pl.col("forecast") * is_an_order))


ENSEMBLE = Ensemble(((0.1, XGBOOST), (0.2, GRU), (0.25, LSTM_TRANSFER), (0.45, GRU_TRANSFER)))
