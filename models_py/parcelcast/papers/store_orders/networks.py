"""`lstm`, `gru` and their transfer variants, with the settings of the paper's Table 4."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np
import polars as pl

from parcelcast.engine.fold import Fold, Forecast, OwnModel
from parcelcast.engine.marts import Tables
from parcelcast.engine.runner import get_fit
from parcelcast.forecasters.next_day.recursion import Windows, forecast_recursively
from parcelcast.learners.base import Array
from parcelcast.learners.early_stopping import EarlyStopping, SequenceProblem, TrainedNetwork
from parcelcast.learners.networks.recurrent import ARRAYS_PER_LAYER, Architecture, Cell, Weights
from parcelcast.learners.stacked import Training
from parcelcast.papers.store_orders.inputs import (
    READS,
    Profile,
    cap_outliers,
    get_site_profiles,
    index_by_site,
    select_examples,
    split_by_site,
    zero_small_forecasts,
)

VALIDATION_SHARE = 0.25  # This share of the days before the test gives the paper's split of 60/20/20.
BATCH_SIZE = 50
TRANSFERRED_LAYERS = 2
MAX_GROUP_ROWS = 5_000  # This is about the rows of the paper's ten stores, so a group of hundreds trains no longer.
ISO_WEEKDAYS = np.arange(1, 8)
NOT_LEARNT_NOTE = "The network learnt no more than the mean, even on fresh starts."


@dataclass(frozen=True)
class SiteNetworks(OwnModel):
    """A separate recurrent network for each site.

    A `group_trainer` adds transfer learning. One network is first trained on each size group of sites. Its first
    layers are then frozen and copied to each site's network, which trains only the layers after them.
    """

    trainer: EarlyStopping
    group_trainer: EarlyStopping | None = None

    reads: ClassVar[tuple[str, ...]] = READS
    sites_per_task: ClassVar[None] = None

    def fit(self, fold: Fold) -> Tables:
        """Train the networks, and return the weights of each site and of each size group."""
        examples, sites = select_examples(fold), index_by_site(get_site_profiles(fold))
        problems = {}
        for site, rows in examples.items():
            sites[site]["maximum"] = _cap_targets(rows, sites[site]).max()
            problems[site] = _build_problem(rows, sites[site], fold.site_seed(site))

        groups: dict[str, TrainedNetwork] = {}
        if self.group_trainer:
            names = sorted({sites[site]["size_group"] for site in problems})
            pooled = [
                _pool_problems([problem for site, problem in problems.items() if sites[site]["size_group"] == name])
                for name in names
            ]
            groups = dict(zip(names, self.group_trainer.fit(pooled), strict=True))
            for site, problem in problems.items():
                transferred = groups[sites[site]["size_group"]].weights[: TRANSFERRED_LAYERS * ARRAYS_PER_LAYER]
                problems[site] = replace(problem, frozen_weights=transferred)
        trained = dict(zip(problems, self.trainer.fit(list(problems.values())), strict=True))
        maxima = pl.Series("maximum", [sites[site]["maximum"] for site in trained], pl.Float64)
        return {
            "sites": _tabulate_networks("site", trained).with_columns(maxima),
            "groups": _tabulate_networks("size_group", groups),
        }

    def forecast(self, fold: Fold) -> Forecast:
        """Forecast recursively, and add a note for each site whose network, or whose group's, did not learn."""
        fit = get_fit(fold, self)
        sites = fit["sites"].join(get_site_profiles(fold), on="site")
        trained_sites, is_trained = index_by_site(sites), pl.col("site").is_in(sites["site"].implode())
        predict_by_site = partial(self._predict_by_site, sites=trained_sites)
        days = [forecast_recursively(fold.days.filter(is_trained), predict_by_site)]
        if self.group_trainer and trained_sites:
            groups = dict(fit["groups"].select("size_group", "weights").rows())
            predict_by_group = partial(_predict_by_group, self.group_trainer, groups=groups)
            days.append(forecast_recursively(fold.days.filter(~is_trained), predict_by_group))
        failed_groups = fit["groups"].filter(~pl.col("has_learnt"))["size_group"].implode()
        failed_sites = sites.filter(~pl.col("has_learnt") | pl.col("size_group").is_in(failed_groups))
        return Forecast(pl.concat(days), dict.fromkeys(failed_sites["site"], NOT_LEARNT_NOTE))

    def _predict_by_site(self, day: pl.DataFrame, sites: Mapping[str, Profile]) -> Array:
        """Predict one day ahead at each site, with the site's own network."""
        rows = split_by_site(day)
        outputs = self.trainer.predict(
            [deserialise_weights(sites[site]["weights"]) for site in rows],
            [_build_sequences(site_rows, sites[site]) for site, site_rows in rows.items()],
        )
        volumes = [_convert_to_volumes(output, sites[site]) for site, output in zip(rows, outputs, strict=True)]
        return np.concatenate(volumes)


def _predict_by_group(trainer: EarlyStopping, day: pl.DataFrame, groups: Mapping[str, bytes]) -> Array:
    """Predict one day ahead at new stores, which have no network yet, with the network of each one's size group.

    A new store's volumes are scaled by the outlier limit of what it has ordered so far.
    """
    profile = {name: day[name].to_numpy()[:, None] for name in ("mean_volume", "outlier_limit")}
    profile["maximum"] = profile["outlier_limit"]
    steps, outputs = _build_sequences(day, profile), np.empty((day.height, 1))
    for group in set(day["size_group"]):
        chosen = (day["size_group"] == group).to_numpy()
        weights = deserialise_weights(groups.get(group) or groups[max(groups)])
        outputs[chosen, 0] = trainer.predict([weights], [steps[chosen]])[0]
    return _convert_to_volumes(outputs, profile).ravel()


def _tabulate_networks(key: str, networks: Mapping[str, TrainedNetwork]) -> pl.DataFrame:
    """Make a row for each network, with its name in the column `key`."""
    rows = [(name, _serialise_weights(network.weights), network.has_learnt) for name, network in networks.items()]
    return pl.DataFrame(rows, {key: pl.String, "weights": pl.Binary, "has_learnt": pl.Boolean}, orient="row")


def _cap_targets(rows: pl.DataFrame, profile: Profile) -> Array:
    return cap_outliers(rows["volume"].to_numpy(), profile["outlier_limit"])


def _build_sequences(rows: pl.DataFrame, profile: Profile) -> Array:
    """Build the input sequences, as (row, step, feature).

    A step has one day's scaled volume and working-day flag, and the next day's flag and one-hot weekday. An unknown
    volume is imputed with the site's mean on a working day, and with 0 on another.
    """
    windows = Windows.from_rows(rows)
    imputed = profile["mean_volume"] * windows.working_days[:, :-1]
    volumes = np.where(np.isnan(windows.volumes), imputed, cap_outliers(windows.volumes, profile["outlier_limit"]))
    weekdays = windows.weekdays[:, 1:, None] == ISO_WEEKDAYS
    return np.dstack(
        [volumes / profile["maximum"], windows.working_days[:, :-1], windows.working_days[:, 1:], weekdays]
    )


def _convert_to_volumes(outputs: Array, profile: Profile) -> Array:
    """Convert a network's outputs back to volumes, and set those that are too small to be an order to 0."""
    return zero_small_forecasts(outputs * profile["maximum"], profile["mean_volume"])


def _build_problem(rows: pl.DataFrame, profile: Profile, seed: tuple[int, ...]) -> SequenceProblem:
    """Build a site's training problem, with its latest days held out for validation."""
    is_validation = np.arange(rows.height) >= (1 - VALIDATION_SHARE) * rows.height
    targets = _cap_targets(rows, profile) / profile["maximum"]
    return SequenceProblem(_build_sequences(rows, profile), targets, is_validation, seed)


def _pool_problems(sites: Sequence[SequenceProblem]) -> SequenceProblem:
    """Combine the examples of a group's sites into one problem, with a random sample if there are too many."""
    inputs, targets, is_validation = (
        np.concatenate([getattr(site, name) for site in sites]) for name in ("inputs", "targets", "is_validation")
    )
    rows = np.random.default_rng(sites[0].seed).permutation(len(targets))[:MAX_GROUP_ROWS]
    return SequenceProblem(inputs[rows], targets[rows], is_validation[rows], sites[0].seed)


def _serialise_weights(weights: Weights) -> bytes:
    """Write the weights in NumPy's `.npz` format."""
    file = io.BytesIO()
    np.savez(file, *weights)
    return file.getvalue()


def deserialise_weights(content: bytes) -> Weights:
    """Read weights that were written in NumPy's `.npz` format, without running any pickled code."""
    return list(np.load(io.BytesIO(content), allow_pickle=False).values())


def _make_trainer(
    cell: Cell, sizes: tuple[int, ...], dropout: float, epochs: int, learning_rate: float
) -> EarlyStopping:
    """Configure the training of a network that has dropout after each of its first two layers."""
    return EarlyStopping(Architecture(cell, sizes, (dropout, dropout)), Training(epochs, BATCH_SIZE, learning_rate))


def _make_transfer_model(cell: Cell) -> SiteNetworks:
    """Configure the paper's transfer model for one kind of cell."""
    return SiteNetworks(
        _make_trainer(cell, (40, 40, 25, 1), dropout=0.2, epochs=30, learning_rate=0.001),
        group_trainer=_make_trainer(cell, (40, 40, 1), dropout=0.2, epochs=200, learning_rate=0.002),
    )


LSTM = SiteNetworks(_make_trainer("lstm", (40, 40, 1), dropout=0.2, epochs=200, learning_rate=0.003))
GRU = SiteNetworks(_make_trainer("gru", (40, 25, 1), dropout=0.1, epochs=200, learning_rate=0.003))
LSTM_TRANSFER = _make_transfer_model("lstm")
GRU_TRANSFER = _make_transfer_model("gru")
