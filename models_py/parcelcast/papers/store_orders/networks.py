"""`lstm`, `gru` and their transfer variants, with the settings of the paper's Table 4."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import polars as pl

from parcelcast.engine.fold import Fold, Forecast, OwnModel
from parcelcast.engine.marts import Tables
from parcelcast.engine.runner import get_fit
from parcelcast.forecasters.next_day.recursion import Windows, rolled_forward
from parcelcast.learners.base import Array
from parcelcast.learners.early_stopping import EarlyStopping, Sequences, Trained
from parcelcast.learners.recurrent import ARRAYS_PER_LAYER, Cell, Recurrent, Weights
from parcelcast.learners.stacked import Training
from parcelcast.papers.store_orders.inputs import (
    READS,
    Profile,
    by_name,
    by_site,
    capped,
    examples_by_site,
    profiles,
    zeroed,
)

VALIDATION_SHARE = 0.25  # of the days before the test: the paper's 60/20/20
SHARED_LAYERS = 2
MAX_GROUP_ROWS = 5_000  # about the paper's ten stores, so that a group of hundreds trains no longer
STALLED = "The network learnt no more than the mean, even on fresh starts."


@dataclass(frozen=True)
class SiteNetworks(OwnModel):
    """A network for each site. With a `group_trainer`, its first layers come from the site's size group."""

    trainer: EarlyStopping
    group_trainer: EarlyStopping | None = None

    reads: ClassVar[tuple[str, ...]] = READS
    sites_per_task: ClassVar[None] = None

    def fit(self, fold: Fold) -> Tables:
        examples, sites = examples_by_site(fold), by_name(profiles(fold))
        problems = {}
        for site, rows in examples.items():
            sites[site]["maximum"] = _capped_volumes(rows, sites[site]).max()
            problems[site] = _sequences(rows, sites[site], fold.site_seed(site))

        groups: dict[str, Trained] = {}
        if self.group_trainer:
            names = sorted({sites[site]["size_group"] for site in problems})
            pooled = [_pooled([problems[s] for s in problems if sites[s]["size_group"] == name]) for name in names]
            groups = dict(zip(names, self.group_trainer.fit(pooled), strict=True))
            for site, problem in problems.items():
                shared = groups[sites[site]["size_group"]].weights[: SHARED_LAYERS * ARRAYS_PER_LAYER]
                problems[site] = replace(problem, shared=shared)
        trained = dict(zip(problems, self.trainer.fit(list(problems.values())), strict=True))
        maxima = pl.Series("maximum", [sites[site]["maximum"] for site in trained], pl.Float64)
        return {"sites": _table("site", trained).with_columns(maxima), "groups": _table("size_group", groups)}

    def forecast(self, fold: Fold) -> Forecast:
        fit = get_fit(fold, self)
        sites = fit["sites"].join(profiles(fold), on="site")
        known, is_known = by_name(sites), pl.col("site").is_in(sites["site"].implode())
        days = [rolled_forward(fold.days.filter(is_known), lambda day: self._own(day, known))]
        if (trainer := self.group_trainer) and known:
            groups = dict(fit["groups"].select("size_group", "weights").rows())
            days.append(rolled_forward(fold.days.filter(~is_known), lambda day: _by_group(trainer, day, groups)))
        stalled_groups = fit["groups"].filter(~pl.col("has_learnt"))["size_group"].implode()
        stalled = sites.filter(~pl.col("has_learnt") | pl.col("size_group").is_in(stalled_groups))
        return Forecast(pl.concat(days), dict.fromkeys(stalled["site"], STALLED))

    def _own(self, day: pl.DataFrame, sites: Mapping[str, Profile]) -> Array:
        rows = by_site(day)
        own_profiles = [sites[site] for site in rows]
        outputs = self.trainer.predict(
            [unpacked(profile["weights"]) for profile in own_profiles],
            [_steps(own, profile) for own, profile in zip(rows.values(), own_profiles, strict=True)],
        )
        return np.concatenate([_restored(*pair) for pair in zip(outputs, own_profiles, strict=True)])


def _by_group(trainer: EarlyStopping, day: pl.DataFrame, groups: Mapping[str, bytes]) -> Array:
    """A new store has no head yet. Its group's network serves it, on a scale from what it has ordered so far."""
    profile = {name: day[name].to_numpy()[:, None] for name in ("mean_volume", "outlier_limit")}
    profile["maximum"] = profile["outlier_limit"]
    steps, outputs = _steps(day, profile), np.empty((day.height, 1))
    for group in set(day["size_group"]):
        chosen = (day["size_group"] == group).to_numpy()
        weights = unpacked(groups.get(group) or groups[max(groups)])
        outputs[chosen, 0] = trainer.predict([weights], [steps[chosen]])[0]
    return _restored(outputs, profile).ravel()


def _table(key: str, networks: Mapping[str, Trained]) -> pl.DataFrame:
    rows = [(name, _packed(network.weights), network.has_learnt) for name, network in networks.items()]
    return pl.DataFrame(rows, {key: pl.String, "weights": pl.Binary, "has_learnt": pl.Boolean}, orient="row")


def _capped_volumes(rows: pl.DataFrame, profile: Profile) -> Array:
    return capped(rows["volume"].to_numpy(), profile["outlier_limit"])


def _steps(rows: pl.DataFrame, profile: Profile) -> Array:
    """Each step has a day's volume and flag, and the next day's weekday and flag. An unknown volume is the mean."""
    windows = Windows.of(rows)
    stand_in = profile["mean_volume"] * windows.working_days[:, :-1]
    volumes = np.where(np.isnan(windows.volumes), stand_in, capped(windows.volumes, profile["outlier_limit"]))
    weekdays = windows.weekdays[:, 1:, None] == np.arange(1, 8)
    return np.dstack(
        [volumes / profile["maximum"], windows.working_days[:, :-1], windows.working_days[:, 1:], weekdays]
    )


def _restored(outputs: Array, profile: Profile) -> Array:
    return zeroed(outputs * profile["maximum"], profile["mean_volume"])


def _sequences(rows: pl.DataFrame, profile: Profile, seed: tuple[int, ...]) -> Sequences:
    is_validation = np.arange(rows.height) >= (1 - VALIDATION_SHARE) * rows.height
    targets = _capped_volumes(rows, profile) / profile["maximum"]
    return Sequences(_steps(rows, profile), targets, is_validation, seed)


def _pooled(sites: Sequence[Sequences]) -> Sequences:
    inputs, targets, is_validation = (
        np.concatenate([getattr(site, name) for site in sites]) for name in ("inputs", "targets", "is_validation")
    )
    rows = np.random.default_rng(sites[0].seed).permutation(len(targets))[:MAX_GROUP_ROWS]
    return Sequences(inputs[rows], targets[rows], is_validation[rows], sites[0].seed)


def _packed(weights: Weights) -> bytes:
    file = io.BytesIO()
    np.savez(file, *weights)
    return file.getvalue()


def unpacked(content: bytes) -> Weights:
    return list(np.load(io.BytesIO(content), allow_pickle=False).values())


def _trainer(cell: Cell, sizes: tuple[int, ...], dropout: float, epochs: int, learning_rate: float) -> EarlyStopping:
    """Every network has dropout after its first two layers, and batches of 50."""
    return EarlyStopping(Recurrent(cell, sizes, (dropout, dropout)), Training(epochs, 50, learning_rate))


def _with_transfer(cell: Cell) -> SiteNetworks:
    return SiteNetworks(
        _trainer(cell, (40, 40, 25, 1), dropout=0.2, epochs=30, learning_rate=0.001),
        group_trainer=_trainer(cell, (40, 40, 1), dropout=0.2, epochs=200, learning_rate=0.002),
    )


LSTM = SiteNetworks(_trainer("lstm", (40, 40, 1), dropout=0.2, epochs=200, learning_rate=0.003))
GRU = SiteNetworks(_trainer("gru", (40, 25, 1), dropout=0.1, epochs=200, learning_rate=0.003))
LSTM_TRANSFER = _with_transfer("lstm")
GRU_TRANSFER = _with_transfer("gru")
