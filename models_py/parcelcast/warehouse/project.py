"""The dbt project of a workspace: the user's features/ at its root, and a copy of ours as its package."""

import json
import logging
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from importlib.metadata import version
from pathlib import Path

from parcelcast.errors import ParcelcastError
from parcelcast.files import replacing
from parcelcast.warehouse import own_models
from parcelcast.warehouse.bundled import DBT_PROJECT, DBT_WORKSPACE, code_digest, files_in
from parcelcast.warehouse.dbt import PROJECT_FOLDER, Dbt, DbtError
from parcelcast.warehouse.dbt_messages import parse_failure
from parcelcast.warehouse.digests import digest
from parcelcast.warehouse.lineage import OUR_PACKAGE, Lineage, Node, read_manifest

logger = logging.getLogger(__name__)

LINEAGE_NAME = "lineage.json"

_PACKAGE = f"packages/{OUR_PACKAGE}"
_DRIVERS_MACRO = f"{_PACKAGE}/macros/own_drivers.sql"
_LAID_OUT = ("packages", own_models.FOLDER, *own_models.SPECIAL_FOLDERS)

Files = dict[str, bytes]


def current_lineage(dbt: Dbt) -> Lineage:
    """Lay the project out and parse it, unless that has been done for these very files."""
    project, files = dbt.folder / PROJECT_FOLDER, _project_files(dbt.folder)
    stamp, known = _read_lineage(project)
    if stamp == _stamp(files):
        _lay_out(project, files, own_models.driver_list(known))
        return known

    logger.info("Reading the dbt project")
    # Our model that gathers the drivers must name them, and only a parse tells which models have the tag.
    names = {Path(name).stem for name in files}
    guess = [driver for driver in own_models.driver_list(known) if driver["name"] in names]
    guess = guess or own_models.likely_drivers(files)
    try:
        lineage = _parse(dbt, files, guess)
    except ParcelcastError:
        if not guess:
            raise
        lineage = _parse(dbt, files, guess := [])
    own_models.check(lineage)
    if (drivers := own_models.driver_list(lineage)) != guess:
        lineage = _parse(dbt, files, drivers)
    with replacing(project / LINEAGE_NAME) as draft:
        nodes = {node_id: asdict(node) for node_id, node in lineage.items()}
        draft.write_text(json.dumps({"stamp": _stamp(files), "nodes": nodes}), encoding="utf-8")
    return lineage


def parsed_lineage(workspace_folder: Path) -> Lineage | None:
    """None if the project has been edited since dbt last read it."""
    stamp, known = _read_lineage(workspace_folder / PROJECT_FOLDER)
    return known if stamp == _stamp(_project_files(workspace_folder)) else None


def has_driver_models(workspace_folder: Path) -> bool:
    """As of the last parse."""
    return bool(_read_lineage(workspace_folder / PROJECT_FOLDER)[1].drivers())


def _parse(dbt: Dbt, files: Files, drivers: list[own_models.Driver]) -> Lineage:
    _lay_out(dbt.folder / PROJECT_FOLDER, files, drivers)
    try:
        return read_manifest(json.loads(dbt.parse().read_text(encoding="utf-8")))
    except DbtError as error:
        raise ParcelcastError(parse_failure(str(error), dbt.folder)) from None


def _read_lineage(project: Path) -> tuple[str | None, Lineage]:
    with suppress(OSError, ValueError, TypeError, KeyError):  # absent, damaged, or written by another release
        stored = json.loads((project / LINEAGE_NAME).read_text(encoding="utf-8"))
        return stored["stamp"], Lineage((node_id, Node(**node)) for node_id, node in stored["nodes"].items())
    return None, Lineage()


def _stamp(files: Files) -> str:
    return digest(sorted(files.items()), tool_versions(), code_digest(), own_models.variables(files.values()))


@cache
def tool_versions() -> tuple[str, ...]:
    return tuple(version(name) for name in ("dbt-core", "dbt-duckdb", "duckdb"))


def _project_files(workspace_folder: Path) -> Files:
    ours = files_in(DBT_PROJECT, without=("target", "logs", "dbt_packages"))
    packages = {f"{_PACKAGE}/{name}": content for name, content in ours.items()}
    packages |= {f"packages/{name}": content for name, content in files_in(DBT_PROJECT / "dbt_packages").items()}
    own = own_models.read_files(workspace_folder, taken={Path(name).stem for name in ours if name[:7] == "models/"})
    return own | files_in(DBT_WORKSPACE) | packages | {"profiles.yml": ours["profiles.yml"]}


def _lay_out(project: Path, files: Files, drivers: list[own_models.Driver]) -> None:
    listed = files[_DRIVERS_MACRO].replace(b"[]", repr(drivers).encode())
    wanted = files | {_DRIVERS_MACRO: listed}
    for folder in _LAID_OUT:
        for name in files_in(project / folder):
            if f"{folder}/{name}" not in wanted:
                (project / folder / name).unlink()
    for name, content in wanted.items():
        if not (path := project / name).is_file() or path.read_bytes() != content:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
