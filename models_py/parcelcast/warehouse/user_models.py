"""The user's dbt models, in <workspace>/features/: their files, what they read, and the rules that they must keep."""

import glob
import os
import re
from collections.abc import Collection, Iterable, Mapping
from datetime import date
from graphlib import CycleError, TopologicalSorter
from pathlib import Path, PurePosixPath
from typing import TypedDict

from parcelcast.errors import ParcelcastError
from parcelcast.warehouse.bundled import read_files
from parcelcast.warehouse.digests import digest
from parcelcast.warehouse.lineage import BUNDLED_PACKAGE, USER_PACKAGE, Lineage, Node
from parcelcast.warehouse.names import is_reserved

FOLDER = "features"
SPECIAL_FOLDERS = ("macros", "seeds", "tests")
"""The subfolders of features/ that dbt expects beside the models, rather than among them."""
PACKAGE_LISTS = ("packages.yml", "dependencies.yml")
DRIVERS_MODEL = "int_drivers_gathered"
"""The one bundled model that reads the user's driver models."""

_SUFFIXES = (".sql", ".yml", ".yaml", ".md", ".csv")
_CALENDAR_MARTS = (f"model.{BUNDLED_PACKAGE}.calendar_days", f"model.{BUNDLED_PACKAGE}.peak_windows")
_BUNDLED_SCHEMAS = ("raw", "meta", "staging", "intermediate", "marts", "results")
_UNDATED_SOURCES = ("raw.sites", "raw.capacities")

_COMMENT = re.compile(r"('[^'\n]*')|--[^\n]*|/\*.*?\*/|\{#.*?#\}", re.DOTALL)
_QUALIFIED_NAME = re.compile(r"(?=\b(\w+)\"?\s*\.\s*\"?(\w+))")
_FILE_NAME = re.compile(r"""['"]([^'"\n]*\.\w+)\\?['"]""")
_DRIVER_TAG = re.compile(r"""\btags\s*=[^=)]*['"]driver['"]""")
_CLOCK = re.compile(r"\b(current_date|current_timestamp|today|now|run_started_at)\b", re.IGNORECASE)


class Driver(TypedDict):
    """A model that is tagged `driver`, as the macro `own_drivers` lists it."""

    package: str
    name: str
    file: str
    reads: str | None
    """A table in the model's lineage that could leak the future into a backtest."""


def read_user_files(workspace_folder: Path, taken: Collection[str]) -> dict[str, bytes]:
    """Read the files in features/ that dbt can use.

    Args:
        workspace_folder: The workspace's folder.
        taken: The names that no model of the user's may have.

    Returns:
        Each file's content, by its path in the dbt project.
    """
    files, everything = {}, read_files(workspace_folder / FOLDER)
    local_packages = tuple(name.removesuffix("dbt_project.yml") for name in everything if "/dbt_project.yml" in name)
    for name, content in everything.items():
        if name in PACKAGE_LISTS or name.startswith(local_packages):
            continue
        path, full_path = PurePosixPath(name), workspace_folder / FOLDER / name
        is_special = path.parts[0] in SPECIAL_FOLDERS
        is_seed = path.suffix == ".csv" and path.parts[0] == "seeds"
        if path.suffix.lower() not in _SUFFIXES or (path.suffix.lower() == ".csv" and not is_seed):
            continue
        if is_seed or (path.suffix.lower() == ".sql" and not is_special):
            _check_name(full_path, taken)
        try:
            files[name if is_special else f"{FOLDER}/{name}"] = content.decode("utf-8-sig").encode()
        except UnicodeDecodeError:
            raise ParcelcastError(f"{full_path} is not UTF-8, which dbt needs. Save it as that.") from None
    return files


def list_model_names(files: Collection[str]) -> set[str]:
    """Return the names of the models and seeds among the paths that `read_user_files` gave."""
    paths = map(PurePosixPath, files)
    return {path.stem for path in paths if (path.parts[0], path.suffix) in ((FOLDER, ".sql"), ("seeds", ".csv"))}


def locate_file(node: Node) -> str:
    """Return the path at which the user edits a node, rather than that of its copy in the dbt project."""
    return f"{FOLDER}/{node.file.removeprefix(f'{FOLDER}/')}" if node.is_user_defined else node.file


def check_rules(lineage: Lineage) -> None:
    """Refuse models that hide an input from their lineage, replace a bundled source, or read each other in a circle."""
    relations = {node.relation for node in lineage.values() if node.is_stored or node.kind == "source"}
    relations |= {"raw.capacities", "meta.load_changes"}
    for node_id, node in lineage.items():
        if node.is_user_defined and node.kind == "source" and node_id.split(".")[2] in ("raw", "results"):
            raise ParcelcastError(f"{locate_file(node)}: parcelcast has a source of that name. Use ours, or rename it.")
        if node.is_user_defined and node.kind == "model":
            named = {".".join(parts).lower() for parts in _QUALIFIED_NAME.findall(_strip_comments(node.code))}
            for relation in sorted(named & relations):
                raise ParcelcastError(
                    f"{locate_file(node)} names {relation} directly, so nothing shows when it is stale or what it can "
                    f"see. Write {_suggest_reference(relation, lineage)} instead."
                )
    for node in lineage.find_published_user_models():
        if is_reserved(node.name):
            raise ParcelcastError(
                f"{locate_file(node)}: parcelcast has a model or a table named {node.name.lower()}. Rename yours."
            )
    for driver in lineage.find_drivers():
        if f"model.{BUNDLED_PACKAGE}.{DRIVERS_MODEL}" in lineage.find_upstream([driver]):
            raise ParcelcastError(f"{locate_file(lineage[driver])} is a driver, and reads a model that reads drivers.")
        if not lineage[driver].is_stored:
            raise ParcelcastError(f"{locate_file(lineage[driver])} is a driver, so make it a view or a table.")
    try:
        TopologicalSorter({node_id: node.parents for node_id, node in sorted(lineage.items())}).prepare()
    except CycleError as error:
        files = " > ".join(locate_file(lineage[node_id]) for node_id in error.args[1])
        raise ParcelcastError(f"These models read each other in a circle: {files}. Remove one `ref`.") from None


def list_drivers(lineage: Lineage) -> list[Driver]:
    """Return the models that are tagged `driver`, each with a table through which it could see the future."""
    if not (drivers := lineage.find_drivers()):
        return []
    safe = {*_UNDATED_SOURCES, *(source.relation for mart in _CALENDAR_MARTS for source in lineage.find_sources(mart))}

    def find_leaking_source(driver: str) -> str | None:
        bundled = (source.relation for source in lineage.find_sources(driver) if source.schema in _BUNDLED_SCHEMAS)
        return max((relation for relation in bundled if relation not in safe), default=None)

    nodes = {driver: lineage[driver] for driver in drivers}
    return [
        Driver(package=node.package, name=node.name, file=locate_file(node), reads=find_leaking_source(driver))
        for driver, node in nodes.items()
    ]


def guess_drivers(files: Mapping[str, bytes]) -> list[Driver]:
    """Guess from the project's files what `list_drivers` will return. A right guess spares dbt a second parse."""
    models = {name: code for name, code in files.items() if name.startswith(f"{FOLDER}/") and name.endswith(".sql")}
    drivers = [
        Driver(package=USER_PACKAGE, name=PurePosixPath(name).stem, file=name, reads=None)
        for name, code in models.items()
        if _DRIVER_TAG.search(code.decode())
    ]
    return sorted(drivers, key=lambda driver: driver["name"])


def digest_driver_models(lineage: Lineage, workspace_folder: Path, source_digests: Mapping[str, str]) -> str | None:
    """Hash all of the user's work that could change the drivers that the forecasters are given.

    Args:
        lineage: The graph of the workspace's dbt project.
        workspace_folder: The folder at which the models' relative paths start.
        source_digests: A digest of each table that is a source of the user's, by the source's id.

    Returns:
        The digest, or None if there is no driver model.
    """
    ids = sorted(lineage.find_upstream(lineage.find_drivers()))
    nodes = [lineage[each] for each in ids if lineage[each].is_user_defined or "driver" in lineage[each].tags]
    models = [(node.logic_digest, list_external_inputs(node, workspace_folder)) for node in nodes]
    return digest(models, *(source_digests[each] for each in ids if each in source_digests)) if nodes else None


def list_external_inputs(node: Node, workspace_folder: Path) -> list[object]:
    """List what a node reads from outside the warehouse, as far as its code shows.

    Args:
        node: One of the user's nodes.
        workspace_folder: The folder at which its relative paths start.

    Returns:
        The size and time of the files that it names, its environment variables, and today's date if it reads the clock.
    """
    code = _strip_comments(node.code)
    paths = {name: workspace_folder / name for name in _find_named_files(code, workspace_folder)}
    files = [(name, path.stat().st_size, path.stat().st_mtime_ns) for name, path in paths.items() if path.is_file()]
    return [files, read_variables([code.encode()]), _CLOCK.search(code) and date.today()]


def list_relative_inputs(workspace_folder: Path) -> list[str]:
    """List the files that anything in features/ names by a path from the workspace."""
    files = read_files(workspace_folder / FOLDER)
    texts = (content.decode(errors="replace") for name, content in files.items() if not name.lower().endswith(".csv"))
    names = {name for text in texts for name in _find_named_files(text, workspace_folder)}
    return sorted(name for name in names if not Path(name).is_absolute())


def _find_named_files(code: str, workspace_folder: Path) -> list[str]:
    patterns = sorted({os.path.expanduser(name) for name in _FILE_NAME.findall(code)})  # noqa: PTH111
    return [name for each in patterns for name in sorted(glob.glob(each, root_dir=workspace_folder, recursive=True))]  # noqa: PTH207


def read_variables(texts: Iterable[bytes]) -> dict[str, str | None]:
    """Return the value of each environment variable that these texts ask dbt for, other than parcelcast's own."""
    names = {name.decode() for text in texts for name in re.findall(rb"""env_var\(\s*['"](\w+)""", text)}
    return {name: os.environ.get(name) for name in sorted(names) if not name.startswith("PARCELCAST_")}


def _check_name(path: Path, taken: Collection[str]) -> None:
    if not re.fullmatch(r"[\w-]+", path.stem) or path.suffix != path.suffix.lower():
        raise ParcelcastError(f"{path}: name it with letters, digits and underscores, and end it in lower case.")
    if path.stem.lower() in taken:
        raise ParcelcastError(f"{path}: parcelcast has a model or a table named {path.stem.lower()}. Rename yours.")


def _suggest_reference(relation: str, lineage: Lineage) -> str:
    for node_id, node in lineage.items():
        if node.relation == relation and not node.is_test:
            call = f"source('{node_id.split('.')[2]}', " if node.kind == "source" else "ref("
            return f"{{{{ {call}'{node.name}') }}}}"
    return "a source of your own for it"


def _strip_comments(code: str) -> str:
    return _COMMENT.sub(lambda match: match[1] or " ", code)
