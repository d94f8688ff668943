"""`lstm`: one LSTM layer that learns to predict each next month of a series, and is then fed its own forecasts."""

from dataclasses import dataclass

import numpy as np
import polars as pl
import torch
from torch import Tensor

from parcelcast.forecasters.monthly.log_scale import MONTHS_PER_YEAR
from parcelcast.forecasters.monthly.series import Prediction, Series, SeriesModel, compute_random_walk_scales
from parcelcast.learners.base import Array
from parcelcast.learners.networks.recurrent import Architecture, RecurrentNetwork
from parcelcast.learners.scaling import Scaler
from parcelcast.papers.monthly_volume.elm import ElmCorrection, tabulate_one_step_errors

# The paper names these settings and gives no values, which leaves MATLAB's defaults.
LEARNING_RATE = 0.01
MOMENTUM = 0.9
L2_PENALTY = 1e-4
MAX_GRADIENT_NORM = 1.0


@dataclass(frozen=True)
class FittedLstm:
    """A trained network, with the log volumes that it was trained on and their scaler."""

    network: RecurrentNetwork
    scaler: Scaler
    logs: Array

    @property
    def details(self) -> dict[str, pl.DataFrame]:
        """Tabulate the one-step predictions of the training months, which `lstm_elm` learns from."""
        return tabulate_one_step_errors(self._predict_next_logs(self.logs[:-1]), self.logs)

    def predict(self, logs: Array, months: int) -> Prediction:
        """Forecast recursively, with each month's forecast as an input for the next."""
        for _ in range(months):
            logs = np.append(logs, self._predict_next_logs(logs)[-1])
        training_errors = self.logs[1:] - self._predict_next_logs(self.logs[:-1])
        return Prediction(logs[-months:], compute_random_walk_scales(training_errors, months))

    def _predict_next_logs(self, logs: Array) -> Array:
        with torch.no_grad():
            scaled = _predict_next_values(self.network, Tensor(self.scaler.transform(logs)))
        return self.scaler.inverse_transform(scaled.double().numpy())


@dataclass(frozen=True)
class Lstm(SeriesModel):
    """The paper's sequence-to-sequence LSTM, whose target is its input shifted by a month."""

    units: int = 200
    epochs: int = 400

    def fit_series(self, series: Series) -> FittedLstm:
        """Train on the whole standardised series at each step, by SGD with momentum and gradient clipping."""
        series.require_months(MONTHS_PER_YEAR)
        architecture = Architecture("lstm", (self.units,), has_linear_head=True)
        network = RecurrentNetwork(architecture, [architecture.draw_weights(1, np.random.default_rng(series.seed))])
        scaler = Scaler.fit(series.logs)
        scaled = Tensor(scaler.transform(series.logs))
        optimizer = torch.optim.SGD(network.parameters(), LEARNING_RATE, MOMENTUM, weight_decay=L2_PENALTY)
        for _ in range(self.epochs):
            optimizer.zero_grad()
            loss = torch.nn.functional.mse_loss(_predict_next_values(network, scaled[:-1]), scaled[1:])
            torch.autograd.backward(loss)
            torch.nn.utils.clip_grad_norm_(network.parameters(), MAX_GRADIENT_NORM)
            optimizer.step()
        return FittedLstm(network, scaler, series.logs)


def _predict_next_values(network: RecurrentNetwork, series: Tensor) -> Tensor:
    """Predict the value that follows each value of a series, from the values up to it."""
    return torch.cat(network(series.view(1, 1, -1, 1))).flatten()


LSTM = Lstm()
LSTM_ELM = ElmCorrection(LSTM)
