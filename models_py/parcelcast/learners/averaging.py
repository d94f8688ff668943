"""Weigh candidate models for each series by how well they would have forecast its past."""

import numpy as np

from parcelcast.learners.base import Array

# A candidate with 2% more loss than another gets under half of its weight.
LOSS_POWER = 40
# A series' own losses count for this share, in logs, and the mean of all series for the rest.
OWN_SHARE = 0.5
MIN_LOSS = 1e-9


def weigh_by_past_loss(losses: Array) -> Array:
    """Turn losses by candidate and series into weights that add up to 1 for each series.

    The weights are sharp, so a series with clear evidence follows it. Where its candidates do about equally well, the
    other series' evidence decides.
    """
    log_losses = np.log(losses + MIN_LOSS)
    pooled = OWN_SHARE * log_losses + (1 - OWN_SHARE) * log_losses.mean(axis=1, keepdims=True)
    weights = np.exp(-LOSS_POWER * (pooled - pooled.min(axis=0)))
    return np.asarray(weights / weights.sum(axis=0))


def discount(ages: Array, half_life: float) -> Array:
    """Return the weight of an observation of each age. One from the future, with a negative age, has none."""
    return np.where(ages >= 0, 0.5 ** (ages.clip(min=0) / half_life), 0)
