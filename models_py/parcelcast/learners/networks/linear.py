"""A fully connected layer for a stack of networks."""

from collections.abc import Sequence
from typing import Self

import numpy as np
import torch
from torch import Tensor, nn


class StackedLinear(nn.Module):
    """The same as `torch.nn.Linear`, with a separate weight matrix and bias for each network of a stack."""

    def __init__(self, weight: Tensor, bias: Tensor) -> None:
        """Start from a `weight` of (network, output, input) and a `bias` of (network, output, 1)."""
        super().__init__()
        self.weight = nn.Parameter(weight)
        self.bias = nn.Parameter(bias)

    @classmethod
    def initialise(cls, input_size: int, output_size: int, rngs: Sequence[np.random.Generator]) -> Self:
        """Draw each network's layer from its own generator, with the distribution that `torch.nn.Linear` uses."""
        draws = np.stack([rng.uniform(-1, 1, (input_size + 1, output_size)) for rng in rngs]) / np.sqrt(input_size)
        weight, bias = torch.from_numpy(draws).float().mT.tensor_split([input_size], dim=2)
        return cls(weight.contiguous(), bias.contiguous())

    def forward(self, inputs: Tensor) -> Tensor:
        """Map (network, row, input) to (network, row, output)."""
        # At these sizes the product is faster with a column for each row, as in W·x + b, than the other way round.
        return torch.baddbmm(self.bias, self.weight, inputs.mT).mT
