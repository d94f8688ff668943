"""LSTM and GRU layers for stacked networks.

A step is a tensor of (network, unit, row). With the rows last, each gate is one contiguous block for each network.
The equations and the order of the gates are those of `torch.nn.LSTM` and `torch.nn.GRU`.
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import torch
from torch import Tensor

from parcelcast.learners.base import Array

Cell = Literal["lstm", "gru"]

ARRAYS_PER_LAYER = 4


def initial_layer(cell: Cell, inputs: int, size: int, rng: np.random.Generator) -> list[Array]:
    """Glorot input weights, orthogonal recurrent ones, and their biases, as in Keras.

    torch's own rule would give a layer of one unit weights up to 1, which saturate it from the start.
    """
    gates = (4 if cell == "lstm" else 3) * size
    bias = np.zeros((gates, 1))
    if cell == "lstm":
        bias[size : 2 * size] = 1  # remember by default
    input_weights = rng.uniform(-1, 1, (gates, inputs)) * np.sqrt(6 / (inputs + gates))
    return [input_weights, bias, np.linalg.qr(rng.normal(size=(gates, size))).Q, np.zeros((gates, 1))]


def lstm(weights: Sequence[Tensor], steps: Sequence[Tensor]) -> list[Tensor]:
    input_weights, input_bias, recurrent_weights, recurrent_bias = weights
    bias, size = input_bias + recurrent_bias, recurrent_weights.shape[2]
    hidden = memory = steps[0].new_zeros(len(bias), size, steps[0].shape[2])
    outputs = []
    for step in steps:
        gates = torch.baddbmm(bias, input_weights, step).baddbmm_(recurrent_weights, hidden)
        admit, keep, candidate, emit = gates.chunk(4, dim=1)
        memory = torch.addcmul(keep.sigmoid() * memory, admit.sigmoid(), candidate.tanh())
        hidden = emit.sigmoid() * memory.tanh()
        outputs.append(hidden)
    return outputs


def gru(weights: Sequence[Tensor], steps: Sequence[Tensor]) -> list[Tensor]:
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


LAYERS = {"lstm": lstm, "gru": gru}
