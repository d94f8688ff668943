"""The dbt project of a workspace, with the user's features/ at its root and a copy of parcelcast's as a package.

dbt's manifest is deleted whenever a file of the project changes, so a manifest that exists is current.
"""

import json
import logging
import shutil
from contextlib import suppress
from pathlib import Path

from parcelcast.errors import ParcelcastError
from parcelcast.warehouse import packages, user_models
from parcelcast.warehouse.bundled import DBT_PROJECT, DBT_WORKSPACE, read_dbt_project, read_files, read_versions
from parcelcast.warehouse.dbt import MANIFEST, PARTIAL_PARSE, PROJECT_FOLDER, Dbt, DbtError
from parcelcast.warehouse.dbt_messages import describe_parse_failure
from parcelcast.warehouse.dbt_parses import find_parse, identify_parse, save_parse
from parcelcast.warehouse.digests import digest
from parcelcast.warehouse.lineage import BUNDLED_PACKAGE, Lineage, read_manifest
from parcelcast.warehouse.name_clashes import RESERVED_NAMES, step_aside

logger = logging.getLogger(__name__)

_PACKAGE = f"packages/{BUNDLED_PACKAGE}"
_DRIVERS_MACRO = f"{_PACKAGE}/macros/own_drivers.sql"
_COPIED_FOLDERS = ("packages", user_models.FOLDER, *user_models.SPECIAL_FOLDERS)

Files = dict[str, bytes]


def prepare_project(dbt: Dbt) -> Lineage:
    """Write the workspace's dbt project, and have dbt parse it unless it has parsed these very files.

    Args:
        dbt: The dbt process of the workspace.

    Returns:
        The project's graph.
    """
    packages.install_packages(dbt)
    if (lineage := read_parsed_lineage(dbt.folder)) is None:
        lineage = _parse_with_drivers(dbt)
    user_models.check_rules(lineage)
    return lineage


def read_parsed_lineage(workspace_folder: Path) -> Lineage | None:
    """Return the graph of a workspace's project without starting dbt, or None if dbt must parse the project first."""
    if (lineage := _load_manifest(workspace_folder)) is None or not packages.are_installed(workspace_folder):
        return None
    files = _add_drivers(_collect_files(workspace_folder), user_models.list_drivers(lineage))
    return None if _find_outdated_files(workspace_folder / PROJECT_FOLDER, files) else lineage


def _parse_with_drivers(dbt: Dbt) -> Lineage:
    """Parse the project, twice if need be.

    The model that gathers the drivers must name them, and only a parse tells which models have the tag. So the first
    parse is given a guess.
    """
    files = _collect_files(dbt.folder)
    names, earlier = {Path(name).stem for name in files}, _load_manifest(dbt.folder) or Lineage()
    guess = [driver for driver in user_models.list_drivers(earlier) if driver["name"] in names]
    guess = guess or user_models.guess_drivers(files)
    try:
        lineage = _parse(dbt, _add_drivers(files, guess))
    except ParcelcastError:
        if not guess:
            raise
        lineage = _parse(dbt, _add_drivers(files, guess := []))
    drivers = user_models.list_drivers(lineage)
    return lineage if drivers == guess else _parse(dbt, _add_drivers(files, drivers))


def _parse(dbt: Dbt, files: Files) -> Lineage:
    """Write the project, and parse it. dbt starts from a saved parse, which is all that a project of ours needs."""
    (dbt.folder / MANIFEST).unlink(missing_ok=True)
    _write_project(dbt.folder / PROJECT_FOLDER, files)
    bundled = _collect_bundled_files()
    key, is_bundled = identify_parse(bundled), files == bundled
    if (saved := find_parse(key)) is not None:
        if is_bundled or not (dbt.folder / PARTIAL_PARSE).exists():
            _write_file(dbt.folder / PARTIAL_PARSE, saved[PARTIAL_PARSE])
        if is_bundled:
            _write_file(dbt.folder / MANIFEST, saved[MANIFEST])
            return read_manifest(json.loads(saved[MANIFEST]))
    logger.info("Reading the dbt project")
    if is_bundled:  # This parse will be saved, so it must hold no trace of models that the user has removed.
        (dbt.folder / PARTIAL_PARSE).unlink(missing_ok=True)
    try:
        lineage = read_manifest(json.loads(dbt.parse().read_text(encoding="utf-8")))
    except DbtError as error:
        raise ParcelcastError(describe_parse_failure(str(error), dbt.folder)) from None
    if is_bundled:
        save_parse(key, dbt.folder)
    return lineage


def _write_project(project: Path, files: Files) -> None:
    for name in _find_outdated_files(project, files):
        if name in files:
            _write_file(project / name, files[name])
        else:
            (project / name).unlink()
    # dbt takes every folder among the packages for one, and refuses it if its project file is gone.
    for package in (project / "packages").iterdir():
        if package.is_dir() and not (package / "dbt_project.yml").exists():
            shutil.rmtree(package)


def _write_file(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


def _load_manifest(workspace_folder: Path) -> Lineage | None:
    with suppress(OSError, ValueError, TypeError, KeyError):  # It is absent, damaged, or from another version of dbt.
        return read_manifest(json.loads((workspace_folder / MANIFEST).read_text(encoding="utf-8")))
    return None


def _collect_files(workspace_folder: Path) -> Files:
    """Return the content that each file of the project should have, by its path within the project."""
    own = user_models.read_user_files(workspace_folder, RESERVED_NAMES)
    bundled = step_aside(_collect_bundled_files(), _PACKAGE, user_models.list_model_names(own))
    installed = {f"packages/{name}": content for name, content in packages.read_package_files(workspace_folder).items()}
    return _add_environment(own | installed | bundled)


def _collect_bundled_files() -> Files:
    """Return the files of the project of a workspace that has no models of its own."""
    bundled = read_dbt_project()
    files = read_files(DBT_WORKSPACE)
    files |= {f"{_PACKAGE}/{name}": content for name, content in bundled.items()}
    files |= {f"packages/{name}": content for name, content in read_files(DBT_PROJECT / "dbt_packages").items()}
    return _add_environment(files)


def _add_environment(files: Files) -> Files:
    """Add a file that stands for dbt's version and the environment variables, on which a parse also depends."""
    return files | {"environment.txt": digest(read_versions(), user_models.read_variables(files.values())).encode()}


def _add_drivers(files: Files, drivers: list[user_models.Driver]) -> Files:
    return files | {_DRIVERS_MACRO: files[_DRIVERS_MACRO].replace(b"[]", repr(drivers).encode())}


def _find_outdated_files(project: Path, files: Files) -> list[str]:
    """Return the paths in the project that must be deleted, and then those that must be written."""
    present = [f"{folder}/{name}" for folder in _COPIED_FOLDERS for name in read_files(project / folder)]
    unchanged = {name for name in files if (project / name).is_file() and (project / name).read_bytes() == files[name]}
    return [name for name in present if name not in files] + [name for name in files if name not in unchanged]
