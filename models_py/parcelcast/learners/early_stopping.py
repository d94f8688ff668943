"""Train recurrent networks from a sequence to one number, together, with early stopping and transfer."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch.optim.adam import adam

from parcelcast.learners.base import Array
from parcelcast.learners.recurrent import Recurrent, Weights
from parcelcast.learners.stacked import ADAM_DEFAULTS, PADDING, Training, in_stacks, shuffled_batches, stack

ATTEMPTS = 3
LEARNT_BELOW = 0.99  # of the error that predicting the mean would give
MAX_STACK = 16  # a stack's activations then stay near one core's cache


@dataclass(frozen=True)
class Sequences:
    """One network's examples. `inputs` is (row, step, feature); the rows marked `is_validation` are not trained on."""

    inputs: Array
    targets: Array
    is_validation: NDArray[np.bool_]
    seed: tuple[int, ...]
    shared: Weights = field(default_factory=list)
    """The first layers, taken from another network. They stay as they are."""


@dataclass(frozen=True)
class Trained:
    weights: Weights
    validation_error: float
    has_learnt: bool


@dataclass(frozen=True)
class EarlyStopping:
    network: Recurrent
    training: Training
    patience: int = 30
    """Epochs without a better validation error, after which a network stops."""

    def fit(self, problems: Sequence[Sequences]) -> list[Trained]:
        """Return each network at its best epoch. One that fits its rows no better than their mean starts again."""
        best: dict[int, Trained] = {}
        pending = list(range(len(problems)))
        for attempt in range(ATTEMPTS):
            results = in_stacks(partial(self._fit, attempt=attempt), [problems[i] for i in pending], MAX_STACK)
            for index, result in zip(pending, results, strict=True):
                best[index] = min(best.get(index, result), result, key=lambda r: (not r.has_learnt, r.validation_error))
            pending = [index for index in pending if not best[index].has_learnt]
        return [best[index] for index in range(len(problems))]

    def predict(self, networks: Sequence[Weights], inputs: Sequence[Array]) -> list[Array]:
        return in_stacks(self._predict, list(zip(networks, inputs, strict=True)), MAX_STACK)

    def _predict(self, pairs: Sequence[tuple[Weights, Array]]) -> list[Array]:
        networks, inputs = zip(*pairs, strict=True)
        outputs = (
            self.network.forward(Recurrent.stacked(networks), torch.from_numpy(stack(inputs)))[-1].double().numpy()
        )
        return [output[: len(rows)] for output, rows in zip(outputs, inputs, strict=True)]

    def _fit(self, problems: Sequence[Sequences], attempt: int) -> list[Trained]:
        learners = [_Learner(self, problem, attempt) for problem in problems]
        frozen = len(problems[0].shared)
        weights = Recurrent.stacked([learner.best for learner in learners])
        means, squares = ([torch.zeros_like(weight) for weight in weights[frozen:]] for _ in range(2))
        counts = [torch.zeros(()) for _ in means]
        dropout = torch.Generator().manual_seed(problems[0].seed[0] * ATTEMPTS + attempt)

        active = learners
        while active:
            inputs, targets, shares = map(torch.stack, zip(*(learner.next_batch() for learner in active), strict=True))
            free = [weight.detach().requires_grad_() for weight in weights[frozen:]]
            squared = (self.network.forward([*weights[:frozen], *free], inputs, dropout)[-1] - targets).square()
            errors = ((squared * shares).sum(dim=1) + 1e-12).sqrt()
            gradients = list(torch.autograd.grad(errors.sum(), free))
            rate = self.training.learning_rate
            adam(weights[frozen:], gradients, means, squares, [], counts, fused=True, lr=rate, **ADAM_DEFAULTS)

            if ended := [index for index, learner in enumerate(active) if learner.has_ended_epoch]:
                self._validate([active[index] for index in ended], [weight[ended] for weight in weights])
                going = [index for index, learner in enumerate(active) if not learner.is_done]
                active = [active[index] for index in going]
                weights, means, squares = ([part[going] for part in parts] for parts in (weights, means, squares))

        fitted = self._predict([(learner.best, learner.inputs.numpy()) for learner in learners])
        return [learner.result(outputs) for learner, outputs in zip(learners, fitted, strict=True)]

    def _validate(self, learners: Sequence["_Learner"], weights: Sequence[Tensor]) -> None:
        inputs = torch.from_numpy(stack([learner.validation_inputs for learner in learners]))
        outputs = self.network.forward(weights, inputs)[-1].numpy()
        for index, learner in enumerate(learners):
            learner.end_epoch(outputs[index], [weight[index].numpy() for weight in weights])


class _Learner:
    """One network's place in its training: its next batch, and its best weights so far."""

    def __init__(self, trainer: EarlyStopping, problem: Sequences, attempt: int) -> None:
        self.trainer = trainer
        self.rng = np.random.default_rng([*problem.seed, attempt])
        held = problem.is_validation
        self.inputs, self.targets = Tensor(problem.inputs[~held]), Tensor(problem.targets[~held])
        self.validation_inputs, self.validation_targets = problem.inputs[held], problem.targets[held]

        drawn = trainer.network.initial_weights(problem.inputs.shape[2], self.rng)
        self.best = problem.shared + drawn[len(problem.shared) :]
        self.best_error, self.best_epoch, self.epoch = np.inf, 0, 0
        self.batches: list[Tensor] = []

    def next_batch(self) -> Iterator[Tensor]:
        """The inputs, the targets, and each row's share of the loss."""
        if not self.batches:
            one_epoch = replace(self.trainer.training, epochs=1)
            self.batches = list(torch.from_numpy(shuffled_batches(len(self.targets), one_epoch, self.rng)))
        rows = self.batches.pop(0)
        is_real = rows != PADDING
        yield from (self.inputs[rows], self.targets[rows], is_real / is_real.sum())

    @property
    def has_ended_epoch(self) -> bool:
        return not self.batches

    @property
    def is_done(self) -> bool:
        return self.epoch >= min(self.trainer.training.epochs, self.best_epoch + self.trainer.patience)

    def end_epoch(self, outputs: Array, weights: Weights) -> None:
        self.epoch += 1
        error = _rmse(outputs[: len(self.validation_targets)], self.validation_targets)
        if error < self.best_error:
            self.best, self.best_error, self.best_epoch = [weight.copy() for weight in weights], error, self.epoch

    def result(self, fitted: Array) -> Trained:
        targets = self.targets.numpy()
        return Trained(self.best, self.best_error, _rmse(fitted, targets) < LEARNT_BELOW * float(targets.std()))


def _rmse(outputs: Array, targets: Array) -> float:
    return float(np.sqrt(np.mean((outputs - targets) ** 2)))
