"""The peak forecasters by name."""

import re

from parcelcast.errors import UsageError
from parcelcast.peak.fold import Forecaster
from parcelcast.registry import Registry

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
COMPARISON = {
    "mlp": "parcelcast.peak.comparison_models:PLAIN_MLP",
    "mlr": "parcelcast.peak.comparison_models:MLR",
    "lasso": "parcelcast.peak.comparison_models:LASSO",
    "svr": "parcelcast.peak.comparison_models:LINEAR_SVR",
    "xgboost": "parcelcast.peak.comparison_models:XGBOOST",
    "random_forest": "parcelcast.peak.comparison_models:RANDOM_FOREST",
    "lstm": "parcelcast.peak.comparison_models:ONE_STEP_LSTM",
}
SITE_NETWORKS = ("weighted_mlp", "if_mlp", "ef_mlp")
MAX_SITES_FOR_NETWORKS = 500  # beyond it, they would take most of a default run's time
FORECASTERS = Registry[Forecaster]({**USUAL, **COMPARISON}, slow=COMPARISON)


def register_regressor(name: str, regressor: object) -> None:
    """Make a scikit-learn regressor a peak model, until the interpreter exits. Registering a name again replaces it.

    A clone is fitted for each site, on the standardised daily rows that the paper's comparison models get.
    """
    from sklearn.base import clone

    from parcelcast.learners.estimators import Estimator
    from parcelcast.peak.if_mlp import DailyModel

    if name in USUAL | COMPARISON or not re.fullmatch(r"(?!all$)\w+(?<!_ensemble)(?<!_ensemble_vae)", name):
        raise UsageError(f"{name!r} is taken or not a model name. Choose a new one of letters, digits and underscores.")
    if isinstance(regressor, type) or not all(hasattr(regressor, verb) for verb in ("fit", "predict", "get_params")):
        raise UsageError(f"Register an instance of a scikit-learn regressor, such as Ridge(), not {regressor!r}.")
    FORECASTERS.entries[name] = DailyModel(Estimator(clone(regressor)))
