"""Add synthetic training rows from a variational autoencoder (Kim et al. 2022, section 2.2.1).

The network itself and its loss are in `networks/autoencoder.py`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from parcelcast.learners.base import Array, Learner, Problem
from parcelcast.learners.scaling import Scaler
from parcelcast.learners.stacked import PADDING, BatchRows, Training, map_over_stacks, shuffle_into_batches

if TYPE_CHECKING:
    from parcelcast.learners.networks.autoencoder import VariationalAutoencoder

SAMPLER_STREAM = 0  # Samplers use this stream of a problem's random numbers. Learners use the streams from 1 up.


@dataclass(frozen=True)
class VAE:
    """Trains a variational autoencoder on each problem's rows, and samples new rows from it."""

    samples: int = 500
    hidden_size: int = 15
    latent_size: int = 8
    decoder_variance: float = 0.05
    """This weighs the reconstruction error against the prior. At 1, a few dozen rows collapse to their mean."""
    training: Training = field(default_factory=Training)

    def sample(self, problems: Sequence[Problem]) -> list[Array]:
        """Return new rows for each problem, in the problem's own units and with the target as the last column."""
        return map_over_stacks(self._sample_stack, problems)

    def train(self, tables: Sequence[Array], rngs: Sequence[np.random.Generator]) -> "VariationalAutoencoder":
        """Train one stack, with an autoencoder for each table of standardised rows and its random number generator."""
        from parcelcast.learners.networks.autoencoder import VariationalAutoencoder
        from parcelcast.learners.networks.training import stack_tables, train_on_batches

        network = VariationalAutoencoder(tables[0].shape[1], self.hidden_size, self.latent_size, rngs)
        batches = [shuffle_into_batches(len(rows), self.training, rng) for rows, rng in zip(tables, rngs, strict=True)]
        noise = stack_tables([self._draw_training_noise(own, rng) for own, rng in zip(batches, rngs, strict=True)])
        noise_by_step = iter(noise.unbind(dim=1))
        train_on_batches(
            network,
            lambda rows: network.compute_loss(rows, next(noise_by_step), self.decoder_variance),
            tables,
            batches,
            self.training.learning_rate,
        )
        return network

    def _sample_stack(self, problems: Sequence[Problem]) -> list[Array]:
        """Train one stack, and decode latent points that are sampled around randomly chosen training rows."""
        from parcelcast.learners.networks.training import predict, stack_tables

        rngs = [problem.make_rng(SAMPLER_STREAM) for problem in problems]
        unscaled = [problem.join_inputs_and_targets() for problem in problems]
        scalers = [Scaler.fit(table) for table in unscaled]
        tables = [scaler.transform(table) for scaler, table in zip(scalers, unscaled, strict=True)]
        network = self.train(tables, rngs)

        chosen_rows = [rng.choice(table, self.samples) for table, rng in zip(tables, rngs, strict=True)]
        noise = stack_tables([rng.standard_normal((self.samples, self.latent_size)) for rng in rngs])
        new_rows = predict(lambda rows: network(rows, noise)[0], chosen_rows)
        return [scaler.inverse_transform(rows) for scaler, rows in zip(scalers, new_rows, strict=True)]

    def _draw_training_noise(self, batches: BatchRows, rng: np.random.Generator) -> Array:
        """Draw one network's noise for all of its training, as (step, place in the batch, latent dimension)."""
        is_real = batches != PADDING
        noise = np.zeros((*batches.shape, self.latent_size))
        noise[is_real] = rng.standard_normal((is_real.sum(), self.latent_size))
        return noise


@dataclass(frozen=True)
class Resampled:
    """The experimental control for a VAE. It adds as many rows, but draws them from the real ones with replacement."""

    samples: int = VAE.samples

    def sample(self, problems: Sequence[Problem]) -> list[Array]:
        """Return copies of each problem's training rows, with the target as the last column."""
        return [
            problem.make_rng(SAMPLER_STREAM).choice(problem.join_inputs_and_targets(), self.samples)
            for problem in problems
        ]


@dataclass(frozen=True)
class Augmented:
    """Trains a learner on the real rows plus a sampler's. A network takes as many steps as it would without them."""

    learner: Learner
    sampler: VAE | Resampled = field(default_factory=VAE)

    def fit_predict(self, problems: Sequence[Problem]) -> list[Array]:
        """Add the sampler's rows to each problem, and return the learner's predictions for the problem's queries."""
        augmented = [
            replace(
                problem,
                inputs=np.vstack([problem.inputs, new_rows[:, :-1]]),
                targets=np.concatenate([problem.targets, new_rows[:, -1]]),
                rows_per_epoch=len(problem.targets),
            )
            for problem, new_rows in zip(problems, self.sampler.sample(problems), strict=True)
        ]
        return self.learner.fit_predict(augmented)
