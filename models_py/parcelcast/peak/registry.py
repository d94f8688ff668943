"""The peak forecasters by name. Each is imported when it is first used, since torch takes seconds."""

import re
from collections.abc import Sequence
from pkgutil import resolve_name
from typing import cast

from parcelcast.errors import UsageError, suggestion
from parcelcast.peak.fold import Forecaster

USUAL = {
    "auto": "parcelcast.peak.auto:AUTO",
    "pooled_trees": "parcelcast.peak.pooled_trees:POOLED_TREES",
    "seasonal_poisson": "parcelcast.peak.seasonal_poisson:SEASONAL_POISSON",
    "weighted_mlp": "parcelcast.peak.weighted_mlp:WEIGHTED_MLP",
    "if_mlp": "parcelcast.peak.if_mlp:IF_MLP",
    "ef_mlp": "parcelcast.peak.ef_mlp:EF_MLP",
    "last_year": "parcelcast.peak.last_year:LAST_YEAR",
    "seasonal_naive": "parcelcast.peak.seasonal_naive:SEASONAL_NAIVE",
}
# Backtested only when asked for, since they take minutes.
COMPARISON = {
    "mlp": "parcelcast.peak.comparison_models:PLAIN_MLP",
    "mlr": "parcelcast.peak.comparison_models:MLR",
    "lasso": "parcelcast.peak.comparison_models:LASSO",
    "svr": "parcelcast.peak.comparison_models:LINEAR_SVR",
    "xgboost": "parcelcast.peak.comparison_models:XGBOOST",
    "random_forest": "parcelcast.peak.comparison_models:RANDOM_FOREST",
    "lstm": "parcelcast.peak.comparison_models:ONE_STEP_LSTM",
}
FORECASTERS: dict[str, str | Forecaster] = {**USUAL, **COMPARISON}


def forecaster(name: str) -> Forecaster:
    entry = FORECASTERS[name]
    return cast(Forecaster, resolve_name(entry)) if isinstance(entry, str) else entry


def forecasters(names: Sequence[str]) -> dict[str, Forecaster]:
    return {name: forecaster(name) for name in names}


def register_regressor(name: str, regressor: object) -> None:
    """Make a scikit-learn regressor a peak model, for this Python session. Registering a name again replaces it.

    A clone is fitted for each site, on the standardised daily rows that the paper's comparison models get.
    """
    from sklearn.base import clone

    from parcelcast.learners.estimators import Estimator
    from parcelcast.peak.if_mlp import DailyModel

    if name in USUAL | COMPARISON or not re.fullmatch(r"(?!all$)\w+(?<!_ensemble)(?<!_ensemble_vae)", name):
        raise UsageError(f"{name!r} is taken or not a model name. Choose a new one of letters, digits and underscores.")
    if isinstance(regressor, type) or not all(hasattr(regressor, verb) for verb in ("fit", "predict", "get_params")):
        raise UsageError(f"Register an instance of a scikit-learn regressor, such as Ridge(), not {regressor!r}.")
    FORECASTERS[name] = DailyModel(Estimator(clone(regressor)))


def check_name(name: str) -> None:
    if name not in FORECASTERS:
        raise UsageError(
            f"No model is named {name!r}.{suggestion(name, FORECASTERS)} The models are {', '.join(FORECASTERS)}."
        )


def model_names(names: Sequence[str] | str | None) -> list[str]:
    """Check a list of names, or one text of names and commas. None means the usual models and the user's own."""
    if names is None:
        return [name for name in FORECASTERS if name not in COMPARISON]
    given = [name.strip() for name in (names.split(",") if isinstance(names, str) else names)]
    given = [each for name in given for each in (FORECASTERS if name == "all" else [name])]
    for name in given or [""]:
        check_name(name)
    return list(dict.fromkeys(given))
