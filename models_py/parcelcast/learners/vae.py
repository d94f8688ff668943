"""A variational autoencoder that adds synthetic training rows (Kim et al. 2022, section 2.2.1)."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from parcelcast.learners.base import Array, Learner, Problem
from parcelcast.learners.dense import backward, draw_layers, forward, with_ones
from parcelcast.learners.scaling import Scaler
from parcelcast.learners.stacked import Stack, Training, in_stacks, shuffled_batches, stack, train

_ENCODER, _DECODER = slice(2), slice(2, 4)  # of the layers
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
        unscaled = [np.column_stack([problem.inputs, problem.targets]) for problem in problems]
        scalers = [Scaler.fit(table) for table in unscaled]
        tables = [with_ones(scaler.transform(table)) for scaler, table in zip(scalers, unscaled, strict=True)]
        width = tables[0].shape[1] - 1
        layers = draw_layers([width, self.hidden_size, 2 * self.latent_size], rngs)
        layers += draw_layers([self.latent_size, self.hidden_size, width], rngs)

        # Each epoch is laid out as rows of its own, which carry their noise, so no network draws another's.
        epochs, batches = [], []
        for table, rng in zip(tables, rngs, strict=True):
            order = shuffled_batches(len(table), self.training, rng)
            is_real = order >= 0
            epochs.append(self._with_noise(table.astype(np.float32)[order[is_real]], rng))
            order[is_real] = np.arange(is_real.sum())
            batches.append(order)
        layers = train(layers, stack(epochs), batches, self.backpropagate, self.training.learning_rate)

        seeds = stack(
            [self._with_noise(rng.choice(table, self.samples), rng) for table, rng in zip(tables, rngs, strict=True)]
        )
        _, means, deviations = self._encode(layers, seeds)
        decoded = forward(layers[_DECODER], with_ones(means + deviations * seeds[..., -self.latent_size :]))[-1]
        return [scaler.restore(rows) for scaler, rows in zip(scalers, decoded.astype(np.float64), strict=True)]

    def backpropagate(self, layers: Sequence[Stack], gradients: Sequence[Stack], batch: Stack, shares: Stack) -> None:
        """The gradient of half the squared error over `decoder_variance`, plus the divergence from the prior."""
        rows, noise = batch[..., : -self.latent_size - 1], batch[..., -self.latent_size :]
        encoding, means, deviations = self._encode(layers, batch)
        offsets = deviations * noise
        decoding = forward(layers[_DECODER], with_ones(means + offsets))

        at_outputs = (decoding[-1] - rows) * (shares / self.decoder_variance)
        at_hidden = backward(layers[_DECODER], gradients[_DECODER], decoding, at_outputs)
        at_codes = at_hidden @ layers[_DECODER][0][:, :-1].mT
        at_means = at_codes + shares * means
        at_log_variances = (at_codes * offsets + shares * (deviations**2 - 1)) / 2
        backward(layers[_ENCODER], gradients[_ENCODER], encoding, np.concatenate([at_means, at_log_variances], axis=2))

    def _with_noise(self, rows: Stack, rng: np.random.Generator) -> Stack:
        return np.hstack([rows, rng.standard_normal((len(rows), self.latent_size))], dtype=np.float32)

    def _encode(self, layers: Sequence[Stack], batch: Stack) -> tuple[list[Stack], Stack, Stack]:
        """The encoder's values, and the means and standard deviations of the rows' codes."""
        values = forward(layers[_ENCODER], batch[..., : -self.latent_size])
        return values, values[-1][..., : self.latent_size], np.exp(values[-1][..., self.latent_size :] / 2)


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
