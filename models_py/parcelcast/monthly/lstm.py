"""`lstm`: one layer that learns to shift a series a month forward, and is then fed its own forecasts."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from parcelcast.learners.base import Array
from parcelcast.learners.sequence_lstm import SequenceLSTM
from parcelcast.monthly.elm import Corrected
from parcelcast.monthly.series import YEAR, Prediction, Series, accumulating


@dataclass(frozen=True)
class FittedLstm:
    network: SequenceLSTM
    logs: Array
    details: Mapping[str, pl.DataFrame] = field(default_factory=dict)

    @property
    def one_step_logs(self) -> Array:
        return self.network.next_values(self.logs[:-1])

    def predict(self, logs: Array, months: int) -> Prediction:
        for _ in range(months):
            logs = np.append(logs, self.network.next_values(logs)[-1])
        return Prediction(logs[-months:], accumulating(self.logs[1:] - self.one_step_logs, months))


@dataclass(frozen=True)
class Lstm:
    units: int = 200
    epochs: int = 400

    def fit(self, series: Series) -> FittedLstm:
        series.require(YEAR)
        network = SequenceLSTM(series.logs, self.units, np.random.default_rng(series.seed))
        network.fit(self.epochs)
        return FittedLstm(network, series.logs)


LSTM = Lstm()
LSTM_ELM = Corrected(LSTM)
