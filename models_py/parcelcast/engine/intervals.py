"""The four bounds that are published with every forecast."""

from collections.abc import Callable

from parcelcast.learners.base import Array

# Each column's quantile level, in ascending order.
QUANTILES = {"lower_95": 0.025, "lower_80": 0.1, "forecast": 0.5, "upper_80": 0.9, "upper_95": 0.975}
BOUNDS = {name: level for name, level in QUANTILES.items() if name != "forecast"}


def bounds_from_quantiles(quantile_of: Callable[[float], Array]) -> dict[str, Array]:
    """Return the bounds of a forecaster that has a distribution of its own, as columns."""
    return {name: quantile_of(level) for name, level in BOUNDS.items()}
