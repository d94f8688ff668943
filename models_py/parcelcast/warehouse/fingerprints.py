"""The fingerprint of everything that a result is made from, which is the one measure of what is out of date.

Every run records its fingerprint. `status`, a repeated `run` and the dbt build all compare fingerprints.
"""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from parcelcast.config import Settings
from parcelcast.defaults import CHRONOS2_FILES
from parcelcast.warehouse import user_models
from parcelcast.warehouse.bundled import EXPECTATIONS, digest_code, read_files, read_versions
from parcelcast.warehouse.database import Connection, existing_tables, literal
from parcelcast.warehouse.digests import digest, digest_table
from parcelcast.warehouse.lineage import Lineage
from parcelcast.warehouse.workspace import Workspace

Fingerprint = dict[str, str | None]
"""A digest for each part, so that a comparison can say what has changed."""

# The raw tables behind each kind of load.
_LOADED_TABLES = {
    "volumes": ("raw.volumes", "raw.customer_volumes"),
    "sites": ("raw.sites",),
    "drivers": ("raw.drivers",),
    "bookings": ("raw.bookings",),
    "capacities": ("raw.capacities", "raw.group_capacities"),
    "resources": ("raw.resources",),
}
# A change of these parts alone is followed without a new forecast.
UNISSUED_PARTS = frozenset({"scenarios", "loaded_scenarios"})
# The sections of the settings that only some commands read. All the others are one part, named `settings`.
_SEPARATE_SECTIONS = ("auto", "chronos2", "next_day", "monthly", "capacity", "adjustments")
# A number may be used again once its adjustment is gone. The load that does so removes the old one first.
LOADED_ADJUSTMENTS = """
select * exclude (load_id) from raw.adjustments
qualify row_number() over (partition by number order by load_id desc, is_removed) = 1 and not is_removed
order by number
"""
# A load matters to a run if it was in effect then and is not now, or the reverse.
_KINDS_LOADED_SINCE = """
select coalesce(summary ->> 'kind', 'volumes') from meta.loads
where (summary ->> 'added')::bigint + (summary ->> 'changed')::bigint > 0
    and (loaded_at <= {run} and coalesce(undone_at > {run}, true)) != (undone_at is null)
"""


def take_fingerprint(workspace: Workspace, lineage: Lineage) -> Fingerprint:
    """Hash the loaded data, the settings, the user's models and suites, the code and the libraries as they are now.

    Args:
        workspace: The open workspace.
        lineage: The graph of its dbt project.

    Returns:
        The fingerprint.
    """
    user_nodes = {node_id: node for node_id, node in sorted(lineage.items()) if node.is_user_defined}
    with workspace.warehouse.connection(read_only=True) as db:
        existing = existing_tables(db)
        # A table that an older format lacks counts as an empty one, so that a migration changes nothing.
        filled = {name for name in existing if name.startswith("raw.") and db.sql(f"from {name} limit 1").fetchall()}
        loaded = {
            kind: digest([digest_table(db, name) for name in tables if name in filled])
            for kind, tables in _LOADED_TABLES.items()
        }
        adjustments = _digest_loaded_adjustments(db, "raw.adjustments" in filled)
        user_sources = {
            node_id: digest_table(db, node.quoted_relation)
            for node_id, node in user_nodes.items()
            if node.kind == "source" and node.relation in existing
        }
    external_inputs = [user_models.list_external_inputs(node, workspace.folder) for node in user_nodes.values()]
    return {
        **loaded,
        **adjustments,
        **_digest_settings(workspace.settings.model_dump(mode="json")),
        "weights_folder": _digest_weights_folder(workspace),
        "driver_models": user_models.digest_driver_models(lineage, workspace.folder, user_sources),
        "user_models": digest([(node_id, node.definition_digest) for node_id, node in user_nodes.items()]),
        "user_model_inputs": digest(external_inputs, user_sources),
        "suites": digest(read_files(EXPECTATIONS), read_files(workspace.folder / "expectations")),
        "software": digest(digest_code(), read_versions()),
    }


def find_changes(db: Connection, run_id: str, current: Fingerprint) -> set[str]:
    """Compare a run's recorded fingerprint with the present one.

    Args:
        db: A connection to the warehouse.
        run_id: A run in `results.runs`.
        current: The present fingerprint.

    Returns:
        The names of the parts that differ.
    """
    ((run,),) = db.sql(f"select runs from results.runs as runs where run_id = {literal(run_id)}").fetchall()
    if run.get("fingerprint"):
        # Nothing was loaded of a kind that the run's release did not know.
        recorded = dict.fromkeys(_LOADED_TABLES, digest([])) | json.loads(run["fingerprint"])
    else:
        recorded = _infer_fingerprint(db, run, current)
    recorded = (
        _digest_loaded_adjustments(db, has_any=False) | recorded | _digest_settings(_add_new_defaults(run["settings"]))
    )
    return {part for part, value in current.items() if recorded.get(part) != value}


def _digest_settings(settings: dict[str, Any]) -> Fingerprint:
    shared = {name: value for name, value in settings.items() if name not in _SEPARATE_SECTIONS}
    adjustments = settings.get("adjustments", [])
    return {
        "settings": digest(shared),
        **{name: digest(settings.get(name)) for name in _SEPARATE_SECTIONS},
        "adjustments": digest([each for each in adjustments if not each.get("scenario")]),
        "scenarios": digest([each for each in adjustments if each.get("scenario")]),
    }


def _digest_loaded_adjustments(db: Connection, has_any: bool) -> Fingerprint:
    """Hash the loaded adjustments that are in effect, in their order, apart from the file that each came from."""
    content = f"select scenario, columns(* exclude (number, scenario, origin, forecast_id)) from ({LOADED_ADJUSTMENTS})"
    rows = db.sql(content).fetchall() if has_any else []
    return {
        "loaded_adjustments": digest([row for row in rows if row[0] is None]),
        "loaded_scenarios": digest([row for row in rows if row[0] is not None]),
    }


def _digest_weights_folder(workspace: Workspace) -> str | None:
    """Hash the sizes and times of the files in the user's folder of weights, which are too large to read each time."""
    if (folder := workspace.settings.chronos2.resolve_folder(workspace.folder).folder) is None:
        return None
    paths = [Path(folder, name) for name in CHRONOS2_FILES]
    return digest([(path.stat().st_size, path.stat().st_mtime_ns) for path in paths if path.is_file()])


def _add_new_defaults(recorded_settings: str) -> dict[str, Any]:
    """Give a run's settings the default of each key that a later release added, so that an upgrade is not an edit."""
    with suppress(ValueError):
        return Settings.model_validate_json(recorded_settings).model_dump(mode="json")
    return dict(json.loads(recorded_settings))


def _infer_fingerprint(db: Connection, run: dict[str, Any], current: Fingerprint) -> Fingerprint:
    """Work out what can be known of the fingerprint of a run from a release that recorded none."""
    loaded_since = {kind for (kind,) in db.sql(_KINDS_LOADED_SINCE.format(run=literal(run["started_at"]))).fetchall()}
    unchanged = {kind: current[kind] for kind in _LOADED_TABLES if kind not in loaded_since}
    return unchanged | {"driver_models": run.get("drivers_hash")}
