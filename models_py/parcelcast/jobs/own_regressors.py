"""A user's scikit-learn regressor as a peak model."""

import re

from parcelcast.errors import UsageError

REGISTERED: set[str] = set()


def register_regressor(name: str, regressor: object) -> None:
    """Make a scikit-learn regressor a peak model, until the interpreter exits. Registering a name again replaces it.

    A clone is fitted for each site, on the standardised daily rows that the paper's comparison models get.

    Args:
        name: The model's name, of letters, digits and underscores.
        regressor: An instance of a scikit-learn regressor, which need not be fitted.

    Returns:
        Nothing.

    Example:
        >>> parcelcast.register_regressor("ridge", Ridge(alpha=10))
        >>> parcelcast.backtest_peak(models=["auto", "ridge"])
    """
    from sklearn.base import clone

    from parcelcast.jobs.peak import MODELS
    from parcelcast.learners.estimators import Estimator
    from parcelcast.papers.holiday_peaks.if_mlp import DailyModel

    if name in set(MODELS.names) - REGISTERED or not re.fullmatch(r"(?!all$)\w+(?<!_ensemble)(?<!_ensemble_vae)", name):
        raise UsageError(f"{name!r} is taken or not a model name. Choose a new one of letters, digits and underscores.")
    if isinstance(regressor, type) or not all(hasattr(regressor, verb) for verb in ("fit", "predict", "get_params")):
        raise UsageError(f"Register an instance of a scikit-learn regressor, such as Ridge(), not {regressor!r}.")
    MODELS.entries[name] = DailyModel(Estimator(clone(regressor)))
    REGISTERED.add(name)
