"""A learner that fits a multilayer perceptron to each problem. The network itself is in `networks/perceptron.py`."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from functools import partial
from typing import TYPE_CHECKING

from parcelcast.learners.base import Array, Problem
from parcelcast.learners.stacked import Training, draw_batches, map_over_stacks

if TYPE_CHECKING:
    from parcelcast.learners.networks.perceptron import MultilayerPerceptron

MAX_ATTEMPTS = 10  # A dead network is initialised and trained up to this many times in all.


@dataclass(frozen=True)
class UntilConverged:
    """The settings of full-batch training, which goes on until the training loss stops falling.

    It suits a handful of rows. A network has far more weights than that, and would end by memorising the rows, so an
    L2 penalty makes it converge to a smooth function instead.
    """

    learning_rate: float = 0.003
    l2_penalty: float = 0.003
    tolerance: float = 1e-5
    """Training goes on only while the penalised loss falls by more than this from one check to the next."""
    steps_per_check: int = 50
    max_checks: int = 100


@dataclass(frozen=True)
class MLP:
    """Fits a separate multilayer perceptron to each problem, by squared error. The networks train in stacks."""

    hidden_layers: tuple[int, ...]
    """The number of units in each hidden layer."""
    training: Training | UntilConverged = field(default_factory=Training)

    def fit_predict(self, problems: Sequence[Problem]) -> list[Array]:
        """Train a network on each problem, and return its predictions for the problem's queries."""
        return map_over_stacks(self._fit_predict_stack, problems)

    def train(self, problems: Sequence[Problem], attempt: int = 1) -> "MultilayerPerceptron":
        """Train one stack, with a network for each problem. Each `attempt` has other initial weights and batches."""
        from parcelcast.learners.networks.perceptron import MultilayerPerceptron
        from parcelcast.learners.networks.training import (
            compute_squared_errors,
            train_on_batches,
            train_until_converged,
        )

        rngs = [problem.make_rng(attempt) for problem in problems]
        tables = [problem.join_inputs_and_targets() for problem in problems]
        network = MultilayerPerceptron(problems[0].inputs.shape[1], self.hidden_layers, rngs)
        if isinstance(self.training, UntilConverged):
            # The inputs and targets are positive, so positive weights after the first layer keep a narrow layer alive.
            for layer in (network.hidden_layers[1:], network.output_layer):
                for parameter in layer.parameters():
                    parameter.detach().abs_()
            train_until_converged(network, tables, **asdict(self.training))
        else:
            batches = draw_batches(problems, self.training, rngs)
            row_loss = partial(compute_squared_errors, network)
            train_on_batches(network, row_loss, tables, batches, self.training.learning_rate)
        return network

    def _fit_predict_stack(self, problems: Sequence[Problem], attempt: int = 1) -> list[Array]:
        """Train one stack and predict with it. Networks that died are trained again from other initial weights."""
        from parcelcast.learners.networks.training import predict

        network = self.train(problems, attempt)
        predictions = predict(network, [problem.queries for problem in problems])

        # A narrow layer of ReLUs can be zero for every row. No gradient then passes it, and only a restart helps.
        activations = predict(network.hidden_layers, [problem.inputs for problem in problems])
        dead = [index for index, last_layer in enumerate(activations) if not (last_layer > 0).any()]
        if dead and attempt < MAX_ATTEMPTS:
            retrained = self._fit_predict_stack([problems[index] for index in dead], attempt + 1)
            for index, new_predictions in zip(dead, retrained, strict=True):
                predictions[index] = new_predictions
        return predictions
