"""One LSTM layer and a linear head, trained on a single series to give each value's successor."""

import numpy as np
import torch

from parcelcast.learners.base import Array

# The paper names these and gives no values, which leaves MATLAB's defaults.
SGD_WITH_MOMENTUM = {"lr": 0.01, "momentum": 0.9, "weight_decay": 1e-4}
MAX_GRADIENT = 1.0


class SequenceLSTM:
    def __init__(self, values: Array, units: int, rng: np.random.Generator) -> None:
        self.mean, self.spread = float(values.mean()), float(values.std()) + 1e-9
        self.steps = self._standardised(values)
        self.recurrent, self.head = torch.nn.LSTM(1, units), torch.nn.Linear(units, 1)
        self.weights = [*self.recurrent.parameters(), *self.head.parameters()]
        for weight in self.weights:  # Glorot's rule, from a generator of the site's own
            limit = np.sqrt(6 / sum(weight.shape)) if weight.ndim == 2 else 0
            weight.data = torch.Tensor(rng.uniform(-limit, limit, weight.shape))
        dict(self.recurrent.named_parameters())["bias_ih_l0"].data[units : 2 * units] = 1  # remember by default

    def fit(self, epochs: int) -> None:
        optimizer = torch.optim.SGD(self.weights, **SGD_WITH_MOMENTUM)  # type: ignore[arg-type]
        for _ in range(epochs):
            optimizer.zero_grad()
            torch.autograd.backward(torch.nn.functional.mse_loss(self._forward(self.steps[:-1]), self.steps[1:]))
            torch.nn.utils.clip_grad_norm_(self.weights, MAX_GRADIENT)
            optimizer.step()

    def next_values(self, values: Array) -> Array:
        with torch.no_grad():
            return self._forward(self._standardised(values))[:, 0].double().numpy() * self.spread + self.mean

    def _standardised(self, values: Array) -> torch.Tensor:
        return torch.Tensor((values[:, None] - self.mean) / self.spread)

    def _forward(self, steps: torch.Tensor) -> torch.Tensor:
        outputs: torch.Tensor = self.head(self.recurrent(steps)[0])
        return outputs
