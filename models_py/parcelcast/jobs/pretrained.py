"""Give the jobs' forecasters the workspace's settings for Chronos-2."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from parcelcast import defaults
from parcelcast.config import Settings
from parcelcast.engine.fold import Fold, Forecaster
from parcelcast.engine.registry import Registry
from parcelcast.forecasters.pretrained.mixture import MEMBER, Mixture

CHRONOS2 = MEMBER


def configure_forecaster(
    models: Registry, name: str, settings: Settings, find_folds: Callable[[Fold], Sequence[Fold]]
) -> Forecaster:
    """Return a forecaster by name. `auto` gains Chronos-2, weighed on `find_folds`, only if the settings ask for it."""
    if name == CHRONOS2:
        unconfigured: Any = models.get(name)
        configured: Forecaster = replace(unconfigured, settings=settings.chronos2)
        return configured
    if name == defaults.MODEL and settings.auto.pretrained:
        return Mixture(models.get(name), configure_forecaster(models, CHRONOS2, settings, find_folds), find_folds)
    return models.get(name)
