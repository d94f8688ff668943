"""Run the pretrained Chronos-2 network on one group of related series (Ansari et al. 2025, arXiv:2510.15821)."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np
from scipy.special import ndtri

from parcelcast.errors import ParcelcastError
from parcelcast.learners.base import Array

MISSING_EXTRA = (
    "The model chronos2, and pretrained = true under [auto], need Chronos-2. "
    "In the clone of parcelcast, run: pip install '.[chronos]'"
)

# One pass uses every core, so passes run one at a time. That also bounds the memory.
_ONE_AT_A_TIME = Lock()


class DamagedWeightsError(Exception):
    """A folder's files are not those of a Chronos-2 network."""


def predict(
    folder: Path, digest: str, targets: Array, covariates: Sequence[Array], horizon: int, levels: Sequence[float]
) -> tuple[Array, Array]:
    """Forecast some series that cannot be negative. NaN stands for an unknown value, in any input.

    Args:
        folder: The folder of the network's files.
        digest: A hash of those files. The network stays in memory until it changes.
        targets: The past values, as (series, day).
        covariates: Other series, each of which runs on for `horizon` days after the targets.
        horizon: The number of days to forecast.
        levels: The levels of the quantiles to return.

    Returns:
        The mean of the network's own quantiles, as (series, day), and those at `levels`, as (level, series, day).
    """
    named = {f"{number:03}": values.astype(np.float32) for number, values in enumerate(covariates)}
    task = {
        "target": targets.astype(np.float32),
        "past_covariates": {name: values[:-horizon] for name, values in named.items()},
        "future_covariates": {name: values[-horizon:] for name, values in named.items()},
    }
    with _ONE_AT_A_TIME:
        pipeline = _load_pipeline(folder, digest)
        (answer,) = pipeline.predict([task], prediction_length=horizon)
    # The network's quantiles may cross, so they are sorted.
    quantiles = np.sort(answer.numpy().astype(float), axis=1).clip(min=0)
    shares = [np.interp(ndtri(levels), ndtri(pipeline.quantiles), unit) for unit in np.eye(quantiles.shape[1])]
    return quantiles.mean(axis=1), np.einsum("ql,sqd->lsd", shares, quantiles)


@lru_cache(maxsize=1)
def _load_pipeline(folder: Path, digest: str) -> Any:
    try:
        from chronos import Chronos2Model, Chronos2Pipeline
        from transformers.utils import logging
    except ImportError as error:
        raise ParcelcastError(f"{MISSING_EXTRA} ({error})") from None

    had_progress_bar = logging.is_progress_bar_enabled()
    logging.disable_progress_bar()
    try:
        network, report = Chronos2Model.from_pretrained(
            folder, local_files_only=True, use_safetensors=True, output_loading_info=True
        )
    except Exception as error:  # The libraries raise many kinds, from AssertionError to their own.
        raise DamagedWeightsError(str(error)) from None
    finally:
        if had_progress_bar:
            logging.enable_progress_bar()
    # The library would go on with random numbers in their place.
    if report["missing_keys"]:
        raise DamagedWeightsError(f"{len(report['missing_keys'])} of the network's tensors are missing")
    return Chronos2Pipeline(network)
