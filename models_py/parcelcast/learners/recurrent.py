"""The one recurrent network, of LSTM or GRU layers, for any number of networks at once.

Inside, a step is a tensor of (network, unit, row). With the rows last, each gate is one contiguous block for each
network. The equations and the order of the gates are those of `torch.nn.LSTM` and `torch.nn.GRU`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from parcelcast.learners.base import Array

Cell = Literal["lstm", "gru"]
Weights = list[NDArray[np.float32]]

ARRAYS_PER_LAYER = 4


@dataclass(frozen=True)
class Recurrent:
    """Without a linear head, the last layer must have one unit. Its state, between -1 and 1, is then the output."""

    cell: Cell
    sizes: tuple[int, ...]
    dropouts: tuple[float, ...] = ()
    """After each of the first layers."""
    has_linear_head: bool = False

    def initial_weights(self, inputs: int, rng: np.random.Generator) -> Weights:
        parts = [part for shape in pairwise((inputs, *self.sizes)) for part in _initial_layer(self.cell, *shape, rng)]
        if self.has_linear_head:
            parts += [_glorot(1, self.sizes[-1], rng), np.zeros((1, 1))]
        return [part.astype(np.float32) for part in parts]

    def forward(
        self, weights: Sequence[Tensor], inputs: Tensor, dropout: torch.Generator | None = None
    ) -> list[Tensor]:
        """From (network, row, step, feature) to each step's outputs, as (network, row)."""
        apply_layer = _lstm if self.cell == "lstm" else _gru
        steps: Sequence[Tensor] = inputs.permute(2, 0, 3, 1).contiguous().unbind()
        for layer in range(len(self.sizes)):
            steps = apply_layer(weights[layer * ARRAYS_PER_LAYER :][:ARRAYS_PER_LAYER], steps)
            if dropout is not None and layer < len(self.dropouts):
                # One mask serves the whole stack, so a network's result does not depend on its neighbours.
                rate = self.dropouts[layer]
                masks = (torch.rand(len(steps), *steps[0].shape[1:], generator=dropout) > rate) / (1 - rate)
                steps = [step * mask for step, mask in zip(steps, masks, strict=True)]
        if self.has_linear_head:
            steps = [torch.baddbmm(weights[-1], weights[-2], step) for step in steps]
        return [step.squeeze(1) for step in steps]

    @staticmethod
    def stacked(networks: Sequence[Weights]) -> list[Tensor]:
        return [torch.from_numpy(np.stack(parts)) for parts in zip(*networks, strict=True)]


def _initial_layer(cell: Cell, inputs: int, size: int, rng: np.random.Generator) -> list[Array]:
    """Glorot input weights, orthogonal recurrent ones, and their biases, as in Keras.

    torch's own rule would give a layer of one unit weights up to 1, which saturate it from the start.
    """
    gates = (4 if cell == "lstm" else 3) * size
    bias = np.zeros((gates, 1))
    if cell == "lstm":
        bias[size : 2 * size] = 1  # remember by default
    return [_glorot(gates, inputs, rng), bias, np.linalg.qr(rng.normal(size=(gates, size))).Q, np.zeros((gates, 1))]


def _glorot(outputs: int, inputs: int, rng: np.random.Generator) -> Array:
    return np.asarray(rng.uniform(-1, 1, (outputs, inputs)) * np.sqrt(6 / (inputs + outputs)))


def _lstm(weights: Sequence[Tensor], steps: Sequence[Tensor]) -> list[Tensor]:
    input_weights, input_bias, recurrent_weights, recurrent_bias = weights
    bias, size = input_bias + recurrent_bias, recurrent_weights.shape[2]
    hidden = memory = steps[0].new_zeros(len(bias), size, steps[0].shape[2])
    outputs: list[Tensor] = []
    for step in steps:
        gates = torch.baddbmm(bias, input_weights, step)
        if outputs:  # the state starts at zero
            gates.baddbmm_(recurrent_weights, hidden)
        admit, keep, candidate, emit = gates.chunk(4, dim=1)
        memory = torch.addcmul(keep.sigmoid() * memory, admit.sigmoid(), candidate.tanh())
        hidden = emit.sigmoid() * memory.tanh()
        outputs.append(hidden)
    return outputs


def _gru(weights: Sequence[Tensor], steps: Sequence[Tensor]) -> list[Tensor]:
    input_weights, input_bias, recurrent_weights, recurrent_bias = weights
    size = recurrent_weights.shape[2]
    hidden = steps[0].new_zeros(len(input_bias), size, steps[0].shape[2])
    outputs = []
    for step in steps:
        fed_gates, fed = torch.baddbmm(input_bias, input_weights, step).split_with_sizes([2 * size, size], dim=1)
        own_gates, own = torch.baddbmm(recurrent_bias, recurrent_weights, hidden).split_with_sizes([2 * size, size], 1)
        reset, keep = (fed_gates + own_gates).sigmoid_().chunk(2, dim=1)
        hidden = torch.lerp(torch.addcmul(fed, reset, own).tanh_(), hidden, keep)
        outputs.append(hidden)
    return outputs
