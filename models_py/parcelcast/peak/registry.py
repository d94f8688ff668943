"""The peak forecasters by name. Each is imported when it is first used, since torch takes seconds."""

from collections.abc import Sequence
from pkgutil import resolve_name
from typing import cast

from parcelcast.errors import UsageError, suggestion
from parcelcast.peak.fold import Forecaster

FORECASTERS: dict[str, str | Forecaster] = {
    "auto": "parcelcast.peak.auto:AUTO",
    "pooled_trees": "parcelcast.peak.pooled_trees:POOLED_TREES",
    "seasonal_poisson": "parcelcast.peak.seasonal_poisson:SEASONAL_POISSON",
    "weighted_mlp": "parcelcast.peak.weighted_mlp:WEIGHTED_MLP",
    "if_mlp": "parcelcast.peak.if_mlp:IF_MLP",
    "ef_mlp": "parcelcast.peak.ef_mlp:EF_MLP",
    "last_year": "parcelcast.peak.last_year:LAST_YEAR",
    "seasonal_naive": "parcelcast.peak.seasonal_naive:SEASONAL_NAIVE",
}


def forecaster(name: str) -> Forecaster:
    entry = FORECASTERS[name]
    return cast(Forecaster, resolve_name(entry)) if isinstance(entry, str) else entry


def model_names(names: Sequence[str] | str | None) -> list[str]:
    """Check a list of names, or one text of names and commas. None means every model."""
    if names is None:
        return list(FORECASTERS)
    given = [name.strip() for name in (names.split(",") if isinstance(names, str) else names)]
    for name in given or [""]:
        if name not in FORECASTERS:
            raise UsageError(
                f"No model is named {name!r}.{suggestion(name, FORECASTERS)} The models are {', '.join(FORECASTERS)}."
            )
    return list(dict.fromkeys(given))
