"""Stacks of dense layers with a ReLU between each two, forwards and backwards.

The gradients are by hand and in NumPy, which at these sizes is several times as fast as autograd. A layer is an array
(network, input, output) whose last input is the bias, so what goes into a layer ends in a column of ones.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from parcelcast.learners.stacked import Stack, stack


def draw_layers(sizes: Sequence[int], rngs: Sequence[np.random.Generator]) -> list[Stack]:
    """From the distribution that `torch.nn.Linear` uses."""
    return [
        stack([rng.uniform(-1, 1, (fan_in + 1, fan_out)) / np.sqrt(fan_in) for rng in rngs])
        for fan_in, fan_out in pairwise(sizes)
    ]


def with_ones(values: Stack) -> Stack:
    return np.concatenate([values, np.ones_like(values[..., :1])], axis=-1)


def forward(layers: Sequence[Stack], inputs: Stack) -> list[Stack]:
    """Return what went into each layer, and last the outputs. All are (network, row, column)."""
    values = [inputs]
    for layer in layers[:-1]:
        hidden = np.empty((*inputs.shape[:2], layer.shape[2] + 1), layer.dtype)
        hidden[..., -1] = 1
        np.matmul(values[-1], layer, out=hidden[..., :-1])
        values.append(np.maximum(hidden, 0, out=hidden))
    return [*values, values[-1] @ layers[-1]]


def backward(layers: Sequence[Stack], gradients: Sequence[Stack], values: Sequence[Stack], slopes: Stack) -> Stack:
    """Write each layer's gradient, given the loss's slopes at the outputs. Return its slopes at the first layer's."""
    for number in reversed(range(1, len(layers))):
        np.matmul(values[number].mT, slopes, out=gradients[number])
        is_one_output = slopes.shape[2] == 1  # a plain product is quicker then
        slopes = slopes * layers[number].mT if is_one_output else slopes @ layers[number].mT
        slopes *= values[number] > 0
        slopes = slopes[..., :-1]
    np.matmul(values[0].mT, slopes, out=gradients[0])
    return slopes
