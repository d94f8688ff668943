"""The user's own dbt models, in <workspace>/features/: their files, and the rules that they must keep."""

import glob
import os
import re
from collections.abc import Collection, Iterable, Mapping
from datetime import date
from pathlib import Path, PurePosixPath
from typing import TypedDict

from parcelcast.errors import ParcelcastError
from parcelcast.warehouse.bundled import files_in
from parcelcast.warehouse.catalog import published_tables
from parcelcast.warehouse.digests import digest
from parcelcast.warehouse.lineage import OUR_PACKAGE, OWN_PACKAGE, Lineage, Node

FOLDER = "features"
SPECIAL_FOLDERS = ("macros", "seeds", "tests")
"""Within it. dbt looks for these beside the models."""

_SUFFIXES = (".sql", ".yml", ".yaml", ".md", ".csv")
_GATHERER = f"model.{OUR_PACKAGE}.int_drivers_gathered"
_CALENDAR_MARTS = (f"model.{OUR_PACKAGE}.calendar_days", f"model.{OUR_PACKAGE}.peak_windows")
_OUR_SCHEMAS = ("raw", "meta", "staging", "intermediate", "marts", "results")
_TIMELESS = ("raw.sites", "raw.capacities")

_COMMENT = re.compile(r"('[^'\n]*')|--[^\n]*|/\*.*?\*/|\{#.*?#\}", re.DOTALL)
_QUALIFIED_NAME = re.compile(r"(?=\b(\w+)\"?\s*\.\s*\"?(\w+))")
_FILE_NAME = re.compile(r"""['"]([^'"\n]*\.\w+)\\?['"]""")
_DRIVER_TAG = re.compile(r"""\btags\s*=[^=)]*['"]driver['"]""")
_CLOCK = re.compile(r"\b(current_date|current_timestamp|today|now|run_started_at)\b", re.IGNORECASE)


class Driver(TypedDict):
    package: str
    name: str
    file: str
    reads: str | None
    """A table in its lineage that could show it the future."""


def read_files(workspace_folder: Path, taken: Collection[str]) -> dict[str, bytes]:
    """By their paths in the dbt project. No model may have one of the `taken` names."""
    files = {}
    for name, content in files_in(workspace_folder / FOLDER).items():
        path, shown = PurePosixPath(name), workspace_folder / FOLDER / name
        is_special = path.parts[0] in SPECIAL_FOLDERS
        is_seed = path.suffix == ".csv" and path.parts[0] == "seeds"
        if path.suffix.lower() not in _SUFFIXES or (path.suffix.lower() == ".csv" and not is_seed):
            continue
        if is_seed or (path.suffix.lower() == ".sql" and not is_special):
            _check_name(shown, taken)
        try:
            files[name if is_special else f"{FOLDER}/{name}"] = content.decode("utf-8-sig").encode()
        except UnicodeDecodeError:
            raise ParcelcastError(f"{shown} is not UTF-8, which dbt needs. Save it as that.") from None
    return files


def shown_file(node: Node) -> str:
    """Where the user edits it."""
    return f"{FOLDER}/{node.file.removeprefix(f'{FOLDER}/')}" if node.is_own else node.file


def check(lineage: Lineage) -> None:
    """Refuse what would hide a model's inputs from its lineage, or put something in the place of ours."""
    relations = {node.relation for node in lineage.values() if node.is_stored or node.kind == "source"}
    relations |= {"raw.capacities", "meta.load_changes"}
    for node_id, node in lineage.items():
        if node.is_own and node.kind == "source" and node_id.split(".")[2] in ("raw", "results"):
            raise ParcelcastError(f"{shown_file(node)}: parcelcast has a source of that name. Use ours, or rename it.")
        if node.is_own and node.kind == "model":
            named = {".".join(parts).lower() for parts in _QUALIFIED_NAME.findall(_without_comments(node.code))}
            for relation in sorted(named & relations):
                raise ParcelcastError(
                    f"{shown_file(node)} names {relation} directly, so nothing shows when it is stale or what it can "
                    f"see. Write {_how_to_name(relation, lineage)} instead."
                )
    for driver in lineage.drivers():
        if _GATHERER in lineage.upstream([driver]):
            raise ParcelcastError(f"{shown_file(lineage[driver])} is a driver, and reads a model that reads drivers.")
        if not lineage[driver].is_stored:
            raise ParcelcastError(f"{shown_file(lineage[driver])} is a driver, so make it a view or a table.")


def driver_list(lineage: Lineage) -> list[Driver]:
    if not (drivers := lineage.drivers()):
        return []
    safe = {*_TIMELESS, *(source.relation for mart in _CALENDAR_MARTS for source in lineage.sources(mart))}

    def revealing(driver: str) -> str | None:
        ours = (source.relation for source in lineage.sources(driver) if source.schema in _OUR_SCHEMAS)
        return max((relation for relation in ours if relation not in safe), default=None)

    nodes = {driver: lineage[driver] for driver in drivers}
    return [
        Driver(package=node.package, name=node.name, file=shown_file(node), reads=revealing(driver))
        for driver, node in nodes.items()
    ]


def likely_drivers(files: Mapping[str, bytes]) -> list[Driver]:
    """What `driver_list` will probably be, going by the text. A right guess spares dbt a second parse."""
    models = {name: code for name, code in files.items() if name.startswith(f"{FOLDER}/") and name.endswith(".sql")}
    drivers = [
        Driver(package=OWN_PACKAGE, name=PurePosixPath(name).stem, file=name, reads=None)
        for name, code in models.items()
        if _DRIVER_TAG.search(code.decode())
    ]
    return sorted(drivers, key=lambda driver: driver["name"])


def drivers_digest(lineage: Lineage, workspace_folder: Path) -> str | None:
    """Changes when an edit could change what the forecasters are given. None if there is no driver model."""
    nodes = [lineage[each] for each in sorted(lineage.upstream(lineage.drivers()))]
    own = [node for node in nodes if node.is_own or "driver" in node.tags]
    return digest([(node.computation, outside_inputs(node, workspace_folder)) for node in own]) if own else None


def outside_inputs(node: Node, workspace_folder: Path) -> list[object]:
    """What a model reads from beyond the warehouse, as far as its text shows: files, variables and the clock."""
    code = _without_comments(node.code)
    patterns = sorted({os.path.expanduser(name) for name in _FILE_NAME.findall(code)})  # noqa: PTH111
    names = (name for each in patterns for name in sorted(glob.glob(each, root_dir=workspace_folder, recursive=True)))  # noqa: PTH207
    paths = {name: workspace_folder / name for name in names}
    files = [(name, path.stat().st_size, path.stat().st_mtime_ns) for name, path in paths.items() if path.is_file()]
    return [files, variables([code.encode()]), _CLOCK.search(code) and date.today()]


def variables(texts: Iterable[bytes]) -> dict[str, str | None]:
    """The environment variables that these texts ask dbt for, other than parcelcast's own."""
    names = {name.decode() for text in texts for name in re.findall(rb"""env_var\(\s*['"](\w+)""", text)}
    return {name: os.environ.get(name) for name in sorted(names) if not name.startswith("PARCELCAST_")}


def _check_name(path: Path, taken: Collection[str]) -> None:
    if not re.fullmatch(r"[\w-]+", path.stem) or path.suffix != path.suffix.lower():
        raise ParcelcastError(f"{path}: name it with letters, digits and underscores, and end it in lower case.")
    if path.stem.lower() in (*taken, *published_tables()):
        raise ParcelcastError(f"{path}: parcelcast has a model or a table named {path.stem.lower()}. Rename yours.")


def _how_to_name(relation: str, lineage: Lineage) -> str:
    for node_id, node in lineage.items():
        if node.relation == relation and not node.is_test:
            call = f"source('{node_id.split('.')[2]}', " if node.kind == "source" else "ref("
            return f"{{{{ {call}'{node.name}') }}}}"
    return "a source of your own for it"


def _without_comments(code: str) -> str:
    return _COMMENT.sub(lambda match: match[1] or " ", code)
