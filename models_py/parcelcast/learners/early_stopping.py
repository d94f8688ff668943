"""Train recurrent networks that map a sequence to one number, in stacks, with early stopping and transfer learning."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from parcelcast.learners.base import Array
from parcelcast.learners.networks.recurrent import Architecture, RecurrentNetwork, Weights
from parcelcast.learners.networks.training import predict
from parcelcast.learners.stacked import PADDING, Training, map_over_stacks, shuffle_into_batches

ATTEMPTS = 3  # A network that has not learnt is initialised and trained up to this many times in all.
MAX_RELATIVE_ERROR = 0.99  # A network has learnt if its training RMSE is under this share of the mean's RMSE.
MAX_STACK_SIZE = 16  # This keeps a stack's activations near one core's cache.
EPSILON = 1e-12  # This keeps the gradient of a square root finite when the error is zero.


@dataclass(frozen=True)
class SequenceProblem:
    """The examples that one network learns from."""

    inputs: Array
    """The sequences, as (row, step, feature)."""
    targets: Array
    is_validation: NDArray[np.bool_]
    """The rows that are held out of training, to decide when to stop."""
    seed: tuple[int, ...]
    frozen_weights: Weights = field(default_factory=list)
    """The weights of the first layers, if they are transferred from another network. Training leaves them unchanged."""


@dataclass(frozen=True)
class TrainedNetwork:
    """A network's weights at the epoch with the lowest validation error."""

    weights: Weights
    validation_error: float
    has_learnt: bool
    """Whether it fits its training rows better than their mean does."""


@dataclass(frozen=True)
class EarlyStopping:
    """Trains a network on each problem with Adam, by RMSE, until its validation error stops improving."""

    architecture: Architecture
    training: Training
    patience: int = 30
    """A network stops after this many epochs without a better validation error."""

    def fit(self, problems: Sequence[SequenceProblem]) -> list[TrainedNetwork]:
        """Return each network at its best epoch. One that fits its rows no better than their mean starts again."""
        best: dict[int, TrainedNetwork] = {}
        pending = list(range(len(problems)))
        for attempt in range(ATTEMPTS):
            fit_stack = partial(self._fit_stack, attempt=attempt)
            results = map_over_stacks(fit_stack, [problems[index] for index in pending], MAX_STACK_SIZE)
            for index, result in zip(pending, results, strict=True):
                candidates = (best.get(index, result), result)
                best[index] = min(candidates, key=lambda network: (not network.has_learnt, network.validation_error))
            pending = [index for index in pending if not best[index].has_learnt]
        return [best[index] for index in range(len(problems))]

    def predict(self, networks: Sequence[Weights], inputs: Sequence[Array]) -> list[Array]:
        """Apply each network to its own sequences, and return its output at the last step of each."""
        return map_over_stacks(self._predict_stack, list(zip(networks, inputs, strict=True)), MAX_STACK_SIZE)

    def _predict_stack(self, weights_and_inputs: Sequence[tuple[Weights, Array]]) -> list[Array]:
        weights, inputs = zip(*weights_and_inputs, strict=True)
        network = RecurrentNetwork(self.architecture, weights)
        return predict(lambda sequences: network(sequences)[-1], inputs)

    def _fit_stack(self, problems: Sequence[SequenceProblem], attempt: int) -> list[TrainedNetwork]:
        """Train one stack. A network that has stopped leaves the stack, so that the others' steps cost less."""
        runs = [_TrainingRun(self, problem, attempt) for problem in problems]
        frozen_count = len(problems[0].frozen_weights)
        network, optimizer = self._build_stack([run.best_weights for run in runs], frozen_count)
        dropout_generator = torch.Generator().manual_seed(problems[0].seed[0] * ATTEMPTS + attempt)

        active = runs
        while True:
            inputs, targets, row_weights = map(torch.stack, zip(*(run.take_batch() for run in active), strict=True))
            optimizer.zero_grad()
            outputs = network(inputs, dropout_generator)[-1]
            squared_errors = torch.nn.functional.mse_loss(outputs, targets, reduction="none")
            rmse = ((squared_errors * row_weights).sum(dim=1) + EPSILON).sqrt()
            torch.autograd.backward(rmse.sum())
            optimizer.step()

            self._validate_finished_epochs(active, network)
            remaining = [index for index, run in enumerate(active) if not run.has_stopped]
            if not remaining:
                break
            if len(remaining) < len(active):
                active = [active[index] for index in remaining]
                optimizer_state = _select_optimizer_state(optimizer, remaining)
                network, optimizer = self._build_stack([network.copy_weights(i) for i in remaining], frozen_count)
                optimizer.load_state_dict(optimizer_state)

        fitted = self._predict_stack([(run.best_weights, run.inputs.numpy()) for run in runs])
        return [run.summarise(outputs) for run, outputs in zip(runs, fitted, strict=True)]

    def _build_stack(self, weights: Sequence[Weights], frozen_count: int) -> tuple[RecurrentNetwork, torch.optim.Adam]:
        """Create a stack whose first `frozen_count` parameters are frozen, and an optimiser for the others."""
        network = RecurrentNetwork(self.architecture, weights)
        parameters = list(network.parameters())
        for parameter in parameters[:frozen_count]:
            parameter.requires_grad = False
        return network, torch.optim.Adam(parameters[frozen_count:], lr=self.training.learning_rate, fused=True)

    def _validate_finished_epochs(self, runs: Sequence["_TrainingRun"], network: RecurrentNetwork) -> None:
        """Measure the validation error of each network of the stack that has just finished an epoch."""
        finished = [(run, network.copy_weights(index)) for index, run in enumerate(runs) if run.has_finished_epoch]
        if finished:
            predictions = self._predict_stack([(weights, run.validation_inputs) for run, weights in finished])
            for (run, weights), outputs in zip(finished, predictions, strict=True):
                run.record_epoch(outputs, weights)


class _TrainingRun:
    """The progress of one network's training: the batches left in its epoch, and its best weights so far."""

    def __init__(self, trainer: EarlyStopping, problem: SequenceProblem, attempt: int) -> None:
        self.trainer = trainer
        self.rng = np.random.default_rng([*problem.seed, attempt])
        held_out = problem.is_validation
        self.inputs, self.targets = Tensor(problem.inputs[~held_out]), Tensor(problem.targets[~held_out])
        self.validation_inputs, self.validation_targets = problem.inputs[held_out], problem.targets[held_out]

        initial_weights = trainer.architecture.draw_weights(problem.inputs.shape[2], self.rng)
        self.best_weights = problem.frozen_weights + initial_weights[len(problem.frozen_weights) :]
        self.best_error, self.best_epoch, self.epoch = np.inf, 0, 0
        self.batches: list[Tensor] = []

    @property
    def has_finished_epoch(self) -> bool:
        return not self.batches

    @property
    def has_stopped(self) -> bool:
        return self.epoch >= min(self.trainer.training.epochs, self.best_epoch + self.trainer.patience)

    def take_batch(self) -> tuple[Tensor, Tensor, Tensor]:
        """Return the next batch's inputs and targets, and the weights that average over its real rows."""
        if not self.batches:
            one_epoch = replace(self.trainer.training, epochs=1)
            self.batches = list(torch.from_numpy(shuffle_into_batches(len(self.targets), one_epoch, self.rng)))
        rows = self.batches.pop(0)
        is_real = rows != PADDING
        return self.inputs[rows], self.targets[rows], is_real / is_real.sum()

    def record_epoch(self, validation_outputs: Array, weights: Weights) -> None:
        """Count an epoch, and keep its weights if their validation error is the lowest so far."""
        self.epoch += 1
        error = _compute_rmse(validation_outputs, self.validation_targets)
        if error < self.best_error:
            self.best_weights, self.best_error, self.best_epoch = weights, error, self.epoch

    def summarise(self, training_outputs: Array) -> TrainedNetwork:
        """Return the best weights, and judge from their outputs on the training rows whether the network learnt."""
        targets = self.targets.numpy()
        has_learnt = _compute_rmse(training_outputs, targets) < MAX_RELATIVE_ERROR * float(targets.std())
        return TrainedNetwork(self.best_weights, self.best_error, has_learnt)


def _select_optimizer_state(optimizer: torch.optim.Adam, networks: list[int]) -> dict[str, object]:
    """Return Adam's state for some networks of a stack. The step count is a scalar that all of them share."""
    saved = optimizer.state_dict()
    selected = {
        parameter: {name: values if name == "step" else values[networks] for name, values in state.items()}
        for parameter, state in saved["state"].items()
    }
    return saved | {"state": selected}


def _compute_rmse(outputs: Array, targets: Array) -> float:
    return float(np.sqrt(np.mean((outputs - targets) ** 2)))
