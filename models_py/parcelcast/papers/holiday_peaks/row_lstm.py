"""The paper's comparison LSTM, which reads a row's features as a sequence of a single step."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING

from parcelcast.learners.base import Array, Problem
from parcelcast.learners.stacked import Training, draw_batches, map_over_stacks

if TYPE_CHECKING:
    from torch import Tensor

    from parcelcast.learners.networks.recurrent import RecurrentNetwork


@dataclass(frozen=True)
class RowLSTM:
    """Fits one LSTM layer and a linear head to each problem, by squared error. The networks train in stacks."""

    units: int
    training: Training = field(default_factory=Training)

    def fit_predict(self, problems: Sequence[Problem]) -> list[Array]:
        """Train a network on each problem, and return its predictions for the problem's queries."""
        return map_over_stacks(self._fit_predict_stack, problems)

    def _fit_predict_stack(self, problems: Sequence[Problem]) -> list[Array]:
        from parcelcast.learners.networks.recurrent import Architecture, RecurrentNetwork
        from parcelcast.learners.networks.training import compute_squared_errors, predict, train_on_batches

        rngs = [problem.make_rng(1) for problem in problems]
        architecture = Architecture("lstm", (self.units,), has_linear_head=True)
        feature_count = problems[0].inputs.shape[1]
        network = RecurrentNetwork(architecture, [architecture.draw_weights(feature_count, rng) for rng in rngs])
        apply_network = partial(_apply_to_single_steps, network)

        tables = [problem.join_inputs_and_targets() for problem in problems]
        batches = draw_batches(problems, self.training, rngs)
        row_loss = partial(compute_squared_errors, apply_network)
        train_on_batches(network, row_loss, tables, batches, self.training.learning_rate)
        return predict(apply_network, [problem.queries for problem in problems])


def _apply_to_single_steps(network: "RecurrentNetwork", rows: "Tensor") -> "Tensor":
    """Map (network, row, feature) to a prediction for each (network, row), with each row as a sequence of one step."""
    outputs: Tensor = network(rows.unsqueeze(2))[0]
    return outputs
