"""A recurrent network of LSTM or GRU layers.

The equations and the order of the gates are those of `torch.nn.LSTM` and `torch.nn.GRU`, which cannot hold separate
weights for each network of a stack. Between layers, each time step is a tensor of (network, unit, row). With the rows
last, each gate is one contiguous block for each network.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from parcelcast.learners.base import Array
from parcelcast.learners.networks.linear import StackedLinear

Cell = Literal["lstm", "gru"]
# The parameters of one network, in the order of `RecurrentNetwork.parameters()`.
Weights = list[NDArray[np.float32]]

ARRAYS_PER_LAYER = 4  # These are the input weight, the input bias, the recurrent weight and the recurrent bias.
GATES_PER_UNIT = {"lstm": 4, "gru": 3}


@dataclass(frozen=True)
class Architecture:
    """The layers of a recurrent network."""

    cell: Cell
    layer_sizes: tuple[int, ...]
    dropout_rates: tuple[float, ...] = ()
    """The dropout after the first layer, the second, and so on. Later layers have none."""
    has_linear_head: bool = False
    """Without a linear head, the last layer must have one unit. Its state, between -1 and 1, is then the output."""

    def draw_weights(self, input_size: int, rng: np.random.Generator) -> Weights:
        """Draw the initial weights of one network."""
        arrays = []
        for layer_inputs, units in pairwise((input_size, *self.layer_sizes)):
            arrays += _draw_layer(self.cell, layer_inputs, units, rng)
        if self.has_linear_head:
            arrays += [_draw_glorot_uniform(1, self.layer_sizes[-1], rng), np.zeros((1, 1))]
        return [array.astype(np.float32) for array in arrays]


class _RecurrentLayer(nn.Module):
    """The parameters of an LSTM or a GRU layer. Weights are (network, gate, input) and biases (network, gate, 1)."""

    def __init__(self, weights: Sequence[Tensor]) -> None:
        super().__init__()
        self.input_weight, self.input_bias, self.recurrent_weight, self.recurrent_bias = map(nn.Parameter, weights)

    def make_initial_state(self, first_step: Tensor) -> Tensor:
        """Return a state of zeros, as (network, unit, row)."""
        networks, _, rows = first_step.shape
        return first_step.new_zeros(networks, self.recurrent_weight.shape[2], rows)


class StackedLSTM(_RecurrentLayer):
    """A long short-term memory layer for each network of a stack."""

    def forward(self, steps: Sequence[Tensor]) -> list[Tensor]:
        """Return the hidden state after each time step."""
        bias = self.input_bias + self.recurrent_bias
        hidden = cell_state = self.make_initial_state(steps[0])
        outputs: list[Tensor] = []
        for step in steps:
            gates = torch.baddbmm(bias, self.input_weight, step)
            if outputs:  # At the first step the hidden state is zero, and adds nothing.
                gates.baddbmm_(self.recurrent_weight, hidden)
            input_gate, forget_gate, candidate, output_gate = gates.chunk(4, dim=1)
            cell_state = torch.addcmul(forget_gate.sigmoid() * cell_state, input_gate.sigmoid(), candidate.tanh())
            hidden = output_gate.sigmoid() * cell_state.tanh()
            outputs.append(hidden)
        return outputs


class StackedGRU(_RecurrentLayer):
    """A gated recurrent unit layer for each network of a stack."""

    def forward(self, steps: Sequence[Tensor]) -> list[Tensor]:
        """Return the hidden state after each time step."""
        hidden = self.make_initial_state(steps[0])
        sizes = [2 * hidden.shape[1], hidden.shape[1]]  # The two gates come first, and then the candidate state.
        outputs = []
        for step in steps:
            from_input = torch.baddbmm(self.input_bias, self.input_weight, step)
            from_hidden = torch.baddbmm(self.recurrent_bias, self.recurrent_weight, hidden)
            gates_from_input, candidate_from_input = from_input.split_with_sizes(sizes, dim=1)
            gates_from_hidden, candidate_from_hidden = from_hidden.split_with_sizes(sizes, dim=1)
            reset_gate, update_gate = (gates_from_input + gates_from_hidden).sigmoid_().chunk(2, dim=1)
            candidate = torch.addcmul(candidate_from_input, reset_gate, candidate_from_hidden).tanh_()
            hidden = torch.lerp(candidate, hidden, update_gate)
            outputs.append(hidden)
        return outputs


class RecurrentNetwork(nn.Module):
    """Recurrent layers with dropout between them, and an optional linear head. It gives one number for each step."""

    def __init__(self, architecture: Architecture, networks: Sequence[Weights]) -> None:
        """Create a stack from a copy of each network's weights."""
        super().__init__()
        self.architecture = architecture
        weights = [torch.from_numpy(np.stack(arrays)) for arrays in zip(*networks, strict=True)]
        layer_class = StackedLSTM if architecture.cell == "lstm" else StackedGRU
        starts = range(0, ARRAYS_PER_LAYER * len(architecture.layer_sizes), ARRAYS_PER_LAYER)
        self.layers = nn.ModuleList(layer_class(weights[start : start + ARRAYS_PER_LAYER]) for start in starts)
        self.head = StackedLinear(*weights[-2:]) if architecture.has_linear_head else None

    def forward(self, inputs: Tensor, dropout_generator: torch.Generator | None = None) -> list[Tensor]:
        """Map (network, row, step, feature) to an output of (network, row) for each time step.

        Dropout is applied only if there is a `dropout_generator`, as there is during training.
        """
        steps: Sequence[Tensor] = inputs.permute(2, 0, 3, 1).contiguous().unbind()
        for index, layer in enumerate(self.layers):
            steps = layer(steps)
            if dropout_generator is not None and index < len(self.architecture.dropout_rates):
                steps = _apply_dropout(steps, self.architecture.dropout_rates[index], dropout_generator)
        if self.head is None:
            return [step.squeeze(1) for step in steps]
        return [self.head(step.mT).squeeze(2) for step in steps]

    def copy_weights(self, index: int) -> Weights:
        """Return a copy of the present weights of one network of the stack."""
        return [parameter.detach()[index].numpy().copy() for parameter in self.parameters()]


def _apply_dropout(steps: Sequence[Tensor], rate: float, generator: torch.Generator) -> list[Tensor]:
    """Apply the same dropout masks to every network, so that a network's result does not depend on its stack."""
    masks = (torch.rand(len(steps), *steps[0].shape[1:], generator=generator) > rate) / (1 - rate)
    return [step * mask for step, mask in zip(steps, masks, strict=True)]


def _draw_layer(cell: Cell, input_size: int, units: int, rng: np.random.Generator) -> list[Array]:
    """Initialise a layer as Keras does, with Glorot input weights and orthogonal recurrent weights.

    torch's own rule would give a layer of one unit weights of up to 1, which saturate it from the start.
    """
    gates = GATES_PER_UNIT[cell] * units
    input_weight = _draw_glorot_uniform(gates, input_size, rng)
    recurrent_weight = np.linalg.qr(rng.normal(size=(gates, units))).Q
    input_bias, recurrent_bias = np.zeros((gates, 1)), np.zeros((gates, 1))
    if cell == "lstm":
        input_bias[units : 2 * units] = 1  # The forget gate starts open, so the layer remembers by default.
    return [input_weight, input_bias, recurrent_weight, recurrent_bias]


def _draw_glorot_uniform(output_size: int, input_size: int, rng: np.random.Generator) -> Array:
    """Draw a weight matrix from the uniform distribution of Glorot and Bengio."""
    return np.asarray(rng.uniform(-1, 1, (output_size, input_size)) * np.sqrt(6 / (input_size + output_size)))
