"""The dbt packages that a workspace's features/packages.yml asks for.

`dbt deps` empties the folder that it installs into, so it works on a project of its own, from which the packages are
copied. It runs only when the file has changed, so a command needs the network at most once.
"""

import logging
import shutil
from pathlib import Path

import yaml

from parcelcast.errors import ParcelcastError
from parcelcast.warehouse.bundled import read_files
from parcelcast.warehouse.dbt import PROJECT_FOLDER, Dbt, DbtError
from parcelcast.warehouse.lineage import BUNDLED_PACKAGE
from parcelcast.warehouse.user_models import FOLDER, PACKAGE_LISTS

logger = logging.getLogger(__name__)

_PROJECT = f"{PROJECT_FOLDER}/deps"
_INSTALLED = f"{_PROJECT}/dbt_packages"
_STAMP = f"{_PROJECT}/installed.yml"  # This is the list of packages, written once all of them are in place.
_NOT_PART_OF_A_PACKAGE = ("integration_tests", "dbt_packages", "target", "logs", "venv")


def install_packages(dbt: Dbt) -> None:
    """Have dbt install the packages of its workspace, unless it already has."""
    if are_installed(dbt.folder):
        return
    logger.info("Installing your dbt packages")
    project, declaration = dbt.folder / _PROJECT, _read_declaration(dbt.folder)
    shutil.rmtree(project, ignore_errors=True)
    project.mkdir(parents=True, exist_ok=True)
    (project / "dbt_project.yml").write_text("name: deps\nflags: {send_anonymous_usage_stats: false}\n")
    (project / "packages.yml").write_text(declaration, encoding="utf-8")
    try:
        dbt.install_packages(project)
    except DbtError as error:
        raise ParcelcastError(
            f"dbt cannot install the packages in {_find_list(dbt.folder)}. Correct that file, or check the network.\n"
            f"{str(error).strip()}"
        ) from None
    (dbt.folder / _STAMP).write_text(declaration, encoding="utf-8")


def are_installed(workspace_folder: Path) -> bool:
    """Tell whether a workspace has the packages that it asks for, if it asks for any."""
    declaration, stamp = _read_declaration(workspace_folder), workspace_folder / _STAMP
    return not declaration or (stamp.is_file() and stamp.read_text(encoding="utf-8") == declaration)


def read_package_files(workspace_folder: Path) -> dict[str, bytes]:
    """Read the installed packages' files, by their path from the folder of packages. A local package is a link."""
    if not _read_declaration(workspace_folder):
        return {}
    packages = [path for path in sorted((workspace_folder / _INSTALLED).glob("*")) if path.name != BUNDLED_PACKAGE]
    return {
        f"{package.name}/{name}": content
        for package in packages
        for name, content in read_files(package, without=_NOT_PART_OF_A_PACKAGE).items()
    }


def copy_packages(workspace_folder: Path, copy: Path) -> None:
    """Give a copy of a workspace, whose features/ is in place, the same packages without installing them again."""
    if not (declaration := _read_declaration(workspace_folder)) or (path := _find_list(copy)) is None:
        return
    path.write_text(declaration, encoding="utf-8")
    if are_installed(workspace_folder):
        shutil.copytree(workspace_folder / _PROJECT, copy / _PROJECT, symlinks=True)


def _find_list(workspace_folder: Path) -> Path | None:
    return next((path for name in PACKAGE_LISTS if (path := workspace_folder / FOLDER / name).is_file()), None)


def _read_declaration(workspace_folder: Path) -> str:
    """Return the user's list of packages with each local path made absolute, or nothing if it lists none."""
    if (path := _find_list(workspace_folder)) is None:
        return ""
    try:
        document = yaml.safe_load(path.read_bytes()) or {}
    except yaml.YAMLError as error:
        raise ParcelcastError(f"{path} is not valid YAML. Correct it.\n{error}") from None
    is_another_file = not isinstance(document, dict) or (document and "packages" not in document)
    entries = None if is_another_file else document.get("packages") or []
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise ParcelcastError(f"{path} must have a list under `packages:`, with entries like `- local: ../my_macros`.")
    for entry in entries:
        if isinstance(local := entry.get("local"), str) and "{{" not in local:
            entry["local"] = str(folder := (path.parent / Path(local).expanduser()).resolve())
            if not (folder / "dbt_project.yml").is_file():
                raise ParcelcastError(
                    f"{path} lists {local}, but {folder} has no dbt_project.yml. Give a path that starts at {FOLDER}/."
                )
    return yaml.safe_dump({"packages": entries}, allow_unicode=True) if entries else ""
