"""`lstm`, `gru` and their transfer variants, with the settings of the paper's Table 4."""

import io
import json
import logging
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from parcelcast.errors import listing
from parcelcast.learners.base import Array
from parcelcast.learners.cells import Cell
from parcelcast.learners.recurrent import Recurrent, Sequences, Trained, Weights
from parcelcast.learners.stacked import Training
from parcelcast.next_day.paper_inputs import (
    Profile,
    Windows,
    by_site,
    capped,
    examples_by_site,
    profiles,
    rolled_forward,
    zeroed,
)
from parcelcast.next_day.task import Files, History, Model, Task

logger = logging.getLogger(__name__)

VALIDATION_SHARE = 0.25  # of the days before the test: the paper's 60/20/20
SHARED_LAYERS = 2
MAX_GROUP_ROWS = 5_000  # about the paper's ten stores, so that a group of hundreds trains no longer


@dataclass(frozen=True)
class SiteNetworks:
    """A network for each site. With a `group_network`, its first layers come from the site's size group."""

    name: str
    network: Recurrent
    group_network: Recurrent | None = None

    @property
    def models(self) -> tuple[Model, ...]:
        return (self,)

    def fit(self, history: History) -> Files:
        examples = examples_by_site(history)
        known = profiles(history)
        sites = {
            site: known[site] | {"maximum": _capped_volumes(rows, known[site]).max(), "file": f"site_{number}.npz"}
            for number, (site, rows) in enumerate(examples.items())
        }
        problems = {site: _sequences(rows, sites[site], history.seed, site) for site, rows in examples.items()}

        groups: dict[str, Trained] = {}
        if self.group_network:
            names = sorted({profile["size_group"] for profile in sites.values()})
            pooled = [_pooled([problems[s] for s in sites if sites[s]["size_group"] == name]) for name in names]
            groups = dict(zip(names, self.group_network.fit(pooled), strict=True))
            for site, problem in problems.items():
                shared = self.network.first_layers(groups[sites[site]["size_group"]].weights, SHARED_LAYERS)
                problems[site] = replace(problem, shared=shared)
        trained = dict(zip(problems, self.network.fit(list(problems.values())), strict=True))

        stalled = [f"the {name} sites' network" for name, network in groups.items() if not network.has_learnt]
        if stalled := stalled + [site for site, network in trained.items() if not network.has_learnt]:
            logger.warning(
                "%s learnt no more than the mean, even on fresh starts, for %s.", self.name, listing(stalled)
            )
        files = {sites[site]["file"]: _packed(network.weights) for site, network in trained.items()}
        files |= {f"group_{name}.npz": _packed(network.weights) for name, network in groups.items()}
        return files | {"sites.json": json.dumps(sites).encode()}

    def forecast(self, task: Task) -> pl.DataFrame:
        files = task.fitted(self)
        sites = json.loads(files["sites.json"])
        is_known = pl.col("site").is_in(list(sites))
        forecasts = [rolled_forward(task.rows.filter(is_known), lambda day: self._own(day, sites, files))]
        if self.group_network and sites:
            network = self.group_network
            forecasts.append(rolled_forward(task.rows.filter(~is_known), lambda day: _by_group(network, day, files)))
        return pl.concat(forecasts)

    def _own(self, day: pl.DataFrame, sites: Mapping[str, Profile], files: Files) -> Array:
        rows = by_site(day)
        own_profiles = [sites[site] for site in rows]
        outputs = self.network.predict(
            [_unpacked(files[profile["file"]]) for profile in own_profiles],
            [_steps(own, profile) for own, profile in zip(rows.values(), own_profiles, strict=True)],
        )
        return np.concatenate([_restored(*pair) for pair in zip(outputs, own_profiles, strict=True)])


def _by_group(network: Recurrent, day: pl.DataFrame, files: Files) -> Array:
    """A new store has no head yet. Its group's network serves it, on a scale from what it has ordered so far."""
    trained = sorted(name for name in files if name.startswith("group_"))
    profile = {name: day[name].to_numpy()[:, None] for name in ("mean_volume", "outlier_limit")}
    profile["maximum"] = profile["outlier_limit"]
    steps, outputs = _steps(day, profile), np.empty((day.height, 1))
    for group in set(day["size_group"]):
        chosen = (day["size_group"] == group).to_numpy()
        file = f"group_{group}.npz" if f"group_{group}.npz" in trained else trained[-1]
        outputs[chosen, 0] = network.predict([_unpacked(files[file])], [steps[chosen]])[0]
    return _restored(outputs, profile).ravel()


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


def _sequences(rows: pl.DataFrame, profile: Profile, seed: int, site: str) -> Sequences:
    is_validation = np.arange(rows.height) >= (1 - VALIDATION_SHARE) * rows.height
    targets = _capped_volumes(rows, profile) / profile["maximum"]
    return Sequences(_steps(rows, profile), targets, is_validation, (seed, zlib.crc32(site.encode())))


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


def _unpacked(content: bytes) -> Weights:
    return list(np.load(io.BytesIO(content), allow_pickle=False).values())


def _with_transfer(cell: Cell) -> SiteNetworks:
    return SiteNetworks(
        f"{cell}_transfer",
        Recurrent(cell, (40, 40, 25, 1), (0.2, 0.2, 0, 0), Training(30, 50, 0.001)),
        group_network=Recurrent(cell, (40, 40, 1), (0.2, 0.2, 0), Training(200, 50, 0.002)),
    )


GRU_NETWORK = Recurrent("gru", (40, 25, 1), (0.1, 0.1, 0), Training(200, 50, 0.003))

LSTM = SiteNetworks("lstm", Recurrent("lstm", (40, 40, 1), (0.2, 0.2, 0), Training(200, 50, 0.003)))
GRU = SiteNetworks("gru", GRU_NETWORK)
LSTM_TRANSFER = _with_transfer("lstm")
GRU_TRANSFER = _with_transfer("gru")
