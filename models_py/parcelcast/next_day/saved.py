"""Fitted models in the workspace, so that the daily routine need not train.

Each is a folder of native files: boosters, NumPy weights and JSON. Nothing is pickled, so opening a workspace runs no
code from it. The manifest is written last and holds each file's hash: a model that was half saved is trained again.
"""

import hashlib
import json
import logging
import shutil
from dataclasses import dataclass
from datetime import date
from math import isclose
from pathlib import Path
from typing import Any

import polars as pl

from parcelcast.cache import cache_key
from parcelcast.config import Settings
from parcelcast.next_day.task import Files, History

logger = logging.getLogger(__name__)

MANIFEST = "manifest.json"
CORRECTION_TOLERANCE = 0.01  # of a site's summed volume


@dataclass(frozen=True)
class SavedModels:
    folder: Path
    settings: Settings
    features_digest: str
    retrain: bool = False

    def load(self, name: str, history: History) -> Files | None:
        folder = self.folder / name
        if self.retrain or not folder.exists():
            return None
        try:
            manifest = json.loads((folder / MANIFEST).read_bytes())
            files = {file: (folder / Path(file).name).read_bytes() for file in manifest["files"]}
            reason = "it is damaged" if _hashes(files) != manifest["files"] else self._staleness(manifest, history)
        except (OSError, ValueError, KeyError, TypeError):
            reason = "it is damaged"
        if reason:
            logger.info("Not reusing the saved %s: %s", name, reason)
            return None
        logger.info("Reusing the saved %s, trained to %s", name, manifest["trained_to"])
        return files

    def save(self, name: str, history: History, files: Files) -> None:
        folder = self.folder / name
        if not history.is_latest:  # replaying the past must not displace the current model
            return
        if folder.exists():
            shutil.rmtree(folder)
        folder.mkdir(parents=True)
        for file, content in files.items():
            (folder / file).write_bytes(content)
        manifest = {
            "trained_to": history.cutoff_date.isoformat(),
            "trained_days": history.examples["date"].n_unique(),
            "made_by": self._maker(),
            "site_totals": _site_totals(history, history.cutoff_date),
            "files": _hashes(files),
        }
        (folder / MANIFEST).write_text(json.dumps(manifest, indent=1), encoding="utf-8")

    def _staleness(self, manifest: dict[str, Any], history: History) -> str | None:
        trained_to = date.fromisoformat(manifest["trained_to"])
        age = (history.cutoff_date - trained_to).days
        if age < 0:
            return "it has seen days after the cutoff"
        if age >= self.settings.next_day.stale_after_days or age > manifest["trained_days"] / 4:
            return f"{age} days have been loaded since it was trained"
        if manifest["made_by"] != self._maker():
            return "the settings or the software have changed"
        totals = _site_totals(history, trained_to)
        for site, total in manifest["site_totals"].items():
            if not isclose(totals.get(site, 0), total, rel_tol=CORRECTION_TOLERANCE):
                return f"the volumes of {site} have been corrected"
        return None

    def _maker(self) -> str:
        # Closures and exclusions of training days show in the sites' totals, and coming ones need no training.
        unrelated: dict[str, Any] = dict.fromkeys(("closures", "exclusions", "monthly", "capacity"), True)
        settings = self.settings.model_dump_json(exclude=unrelated | {"next_day": {"stale_after_days"}})
        return cache_key(settings, self.features_digest)


def _site_totals(history: History, last_date: date) -> dict[str, float]:
    days = history.examples.filter(pl.col("date") <= last_date, days_ahead=1)
    return dict(days.group_by("site", maintain_order=True).agg(pl.col("volume").sum()).rows())


def _hashes(files: Files) -> dict[str, str]:
    return {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
