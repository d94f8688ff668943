"""`ensemble`: the paper's equation 3."""

from dataclasses import dataclass

import polars as pl

from parcelcast.next_day.networks import GRU, GRU_TRANSFER, LSTM_TRANSFER
from parcelcast.next_day.paper_inputs import ZERO_BELOW
from parcelcast.next_day.task import KEY, Forecaster, Model, Task
from parcelcast.next_day.trees import XGBOOST


@dataclass(frozen=True)
class Ensemble:
    members: tuple[tuple[float, Forecaster], ...]

    @property
    def models(self) -> tuple[Model, ...]:
        return tuple(model for _, member in self.members for model in member.models)

    def forecast(self, task: Task) -> pl.DataFrame:
        """At a new store, which only the transfer models can serve, their weights are scaled up."""
        weighted = pl.concat(member.forecast(task).with_columns(weight=weight) for weight, member in self.members)
        means = weighted.group_by(KEY).agg(pl.col("forecast").dot("weight") / pl.col("weight").sum())
        rows = means.join(task.rows.select(*KEY, "mean_volume"), on=KEY)
        rows = rows.update(task.history.sites.select("site", "mean_volume"), on="site")
        return rows.select(*KEY, pl.col("forecast") * (pl.col("forecast") >= ZERO_BELOW * pl.col("mean_volume")))


ENSEMBLE = Ensemble(((0.1, XGBOOST), (0.2, GRU), (0.25, LSTM_TRANSFER), (0.45, GRU_TRANSFER)))
