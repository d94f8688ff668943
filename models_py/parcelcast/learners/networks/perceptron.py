"""The multilayer perceptron of Kim et al. (2022), section 2.2.2."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from torch import Tensor, nn

from parcelcast.learners.networks.linear import StackedLinear


class MultilayerPerceptron(nn.Module):
    """Fully connected hidden layers with ReLU activations, and one linear output.

    The paper's IF-MLP has hidden layers of 58 and 29 units, and its EF-MLP has 8 and 2.
    """

    def __init__(self, input_size: int, hidden_sizes: Sequence[int], rngs: Sequence[np.random.Generator]) -> None:
        """Create one network for each random number generator, which draws that network's initial weights."""
        super().__init__()
        self.hidden_layers = nn.Sequential()
        for layer_inputs, layer_outputs in pairwise((input_size, *hidden_sizes)):
            self.hidden_layers.append(StackedLinear.initialise(layer_inputs, layer_outputs, rngs))
            self.hidden_layers.append(nn.ReLU())
        self.output_layer = StackedLinear.initialise(hidden_sizes[-1], 1, rngs)

    def forward(self, inputs: Tensor) -> Tensor:
        """Map (network, row, feature) to a prediction for each (network, row)."""
        outputs: Tensor = self.output_layer(self.hidden_layers(inputs))
        return outputs.squeeze(2)
