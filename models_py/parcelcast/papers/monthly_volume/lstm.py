"""`lstm`: one layer that learns to shift a series a month forward, and is then fed its own forecasts."""

from dataclasses import dataclass

import numpy as np
import polars as pl
import torch
from torch import Tensor

from parcelcast.forecasters.monthly.log_scale import YEAR
from parcelcast.forecasters.monthly.series import Prediction, Series, SeriesModel, accumulating
from parcelcast.learners.base import Array
from parcelcast.learners.recurrent import Recurrent
from parcelcast.learners.scaling import Scaler
from parcelcast.papers.monthly_volume.elm import Corrected, one_step_table

# The paper names these and gives no values, which leaves MATLAB's defaults.
LEARNING_RATE, MOMENTUM, L2_PENALTY, MAX_GRADIENT = 0.01, 0.9, 1e-4, 1.0


@dataclass(frozen=True)
class FittedLstm:
    network: Recurrent
    weights: list[Tensor]
    scaler: Scaler
    logs: Array

    @property
    def details(self) -> dict[str, pl.DataFrame]:
        return one_step_table(self._next_logs(self.logs[:-1]), self.logs)

    def predict(self, logs: Array, months: int) -> Prediction:
        for _ in range(months):
            logs = np.append(logs, self._next_logs(logs)[-1])
        return Prediction(logs[-months:], accumulating(self.logs[1:] - self._next_logs(self.logs[:-1]), months))

    def successors(self, scaled: Tensor) -> Tensor:
        """What follows each value of a series, by the values up to it."""
        return torch.cat(self.network.forward(self.weights, scaled.view(1, 1, -1, 1))).flatten()

    def _next_logs(self, logs: Array) -> Array:
        with torch.no_grad():
            return self.scaler.restore(self.successors(Tensor(self.scaler.transform(logs))).double().numpy())


@dataclass(frozen=True)
class Lstm(SeriesModel):
    units: int = 200
    epochs: int = 400

    def fit_series(self, series: Series) -> FittedLstm:
        series.require(YEAR)
        network = Recurrent("lstm", (self.units,), has_linear_head=True)
        drawn = network.stacked([network.initial_weights(1, np.random.default_rng(series.seed))])
        fit = FittedLstm(network, [weight.requires_grad_() for weight in drawn], Scaler.fit(series.logs), series.logs)
        scaled = Tensor(fit.scaler.transform(series.logs))
        optimizer = torch.optim.SGD(fit.weights, LEARNING_RATE, MOMENTUM, weight_decay=L2_PENALTY)
        for _ in range(self.epochs):
            optimizer.zero_grad()
            torch.autograd.backward(torch.nn.functional.mse_loss(fit.successors(scaled[:-1]), scaled[1:]))
            torch.nn.utils.clip_grad_norm_(fit.weights, MAX_GRADIENT)
            optimizer.step()
        return fit


LSTM = Lstm()
LSTM_ELM = Corrected(LSTM)
