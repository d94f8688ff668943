"""A variational autoencoder that adds synthetic training rows (Kim et al. 2022, section 2.2.1)."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import torch
from torch import Tensor

from parcelcast.learners.base import Array, Learner, Problem
from parcelcast.learners.scaling import Scaler
from parcelcast.learners.stacked import (
    Training,
    by_autograd,
    dense,
    dense_weights,
    in_stacks,
    shuffled_batches,
    stack,
    train,
)

_STREAM = 0  # of a problem's random numbers; learners use the streams from 1


@dataclass(frozen=True)
class VAE:
    """`decoder_variance` weighs reconstruction against the prior. At 1, a few dozen rows collapse to their mean."""

    samples: int = 500
    hidden_size: int = 15
    latent_size: int = 8
    decoder_variance: float = 0.05
    training: Training = field(default_factory=Training)

    def sample(self, problems: Sequence[Problem]) -> list[Array]:
        """Return new rows for each problem, with the target as the last column."""
        return in_stacks(self._sample, problems)

    def _sample(self, problems: Sequence[Problem]) -> list[Array]:
        rngs = [problem.rng(_STREAM) for problem in problems]
        tables = [np.column_stack([problem.inputs, problem.targets]) for problem in problems]
        scalers = [Scaler.fit(table) for table in tables]
        tables = [scaler.transform(table) for scaler, table in zip(scalers, tables, strict=True)]
        width = tables[0].shape[1]
        weights = dense_weights([width, self.hidden_size, 2 * self.latent_size], rngs)
        weights += dense_weights([self.latent_size, self.hidden_size, width], rngs)

        # Each epoch is laid out as rows of its own, which carry their noise, so no network draws another's.
        epochs, batches = [], []
        for table, rng in zip(tables, rngs, strict=True):
            order = shuffled_batches(len(table), self.training, rng)
            is_real = order >= 0
            epochs.append(self._with_noise(table[order[is_real]], rng))
            order[is_real] = np.arange(is_real.sum())
            batches.append(order)
        weights = train(weights, stack(epochs), batches, by_autograd(self._loss), self.training.learning_rate)

        seeds = [
            self._with_noise(rng.choice(table, self.samples), rng) for table, rng in zip(tables, rngs, strict=True)
        ]
        decoded = self._reconstruct(weights, stack(seeds))[0].double().numpy()
        return [scaler.restore(rows) for scaler, rows in zip(scalers, decoded, strict=True)]

    def _with_noise(self, rows: Array, rng: np.random.Generator) -> Array:
        return np.hstack([rows, rng.standard_normal((len(rows), self.latent_size))])

    def _reconstruct(self, weights: Sequence[Tensor], batch: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        rows, noise = batch[..., : -self.latent_size], batch[..., -self.latent_size :]
        mean, log_variance = dense(weights[:4], rows).chunk(2, dim=2)
        return dense(weights[4:], mean + torch.exp(0.5 * log_variance) * noise), mean, log_variance

    def _loss(self, weights: Sequence[Tensor], batch: Tensor) -> Tensor:
        decoded, mean, log_variance = self._reconstruct(weights, batch)
        error = (decoded - batch[..., : -self.latent_size]).square().sum(dim=2) / self.decoder_variance
        divergence = (mean.square() + log_variance.exp() - log_variance - 1).sum(dim=2)
        return 0.5 * (error + divergence)


@dataclass(frozen=True)
class Resampled:
    """The control for a VAE: as many rows, drawn from the real ones."""

    samples: int = VAE.samples

    def sample(self, problems: Sequence[Problem]) -> list[Array]:
        return [
            problem.rng(_STREAM).choice(np.column_stack([problem.inputs, problem.targets]), self.samples)
            for problem in problems
        ]


@dataclass(frozen=True)
class Augmented:
    """Trains a learner on the real rows plus a sampler's. A network takes as many steps as it would without them."""

    learner: Learner
    sampler: VAE | Resampled = field(default_factory=VAE)

    def fit_predict(self, problems: Sequence[Problem]) -> list[Array]:
        return self.learner.fit_predict(
            [
                replace(
                    problem,
                    inputs=np.vstack([problem.inputs, rows[:, :-1]]),
                    targets=np.concatenate([problem.targets, rows[:, -1]]),
                    epoch_rows=len(problem.targets),
                )
                for problem, rows in zip(problems, self.sampler.sample(problems), strict=True)
            ]
        )
