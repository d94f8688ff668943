"""Run `dbt build` with ordinary selectors, or skip it if nothing that it reads has changed.

One note in `meta.builds` says which targets are built, and from what. The project's start hook deletes that note, so
after a build that failed or that somebody else ran, everything is built again.
"""

import json
import logging
from collections.abc import Callable, Collection, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import PurePosixPath

from parcelcast.errors import ParcelcastError
from parcelcast.warehouse.database import Connection, quoted
from parcelcast.warehouse.dbt import LOG, Dbt, DbtError, NodeResult
from parcelcast.warehouse.dbt_messages import describe_result
from parcelcast.warehouse.digests import digest, digest_table, read_notes, write_notes
from parcelcast.warehouse.fingerprints import Fingerprint
from parcelcast.warehouse.lineage import BUNDLED_PACKAGE, USER_PACKAGE, Lineage
from parcelcast.warehouse.user_models import DRIVERS_MODEL
from parcelcast.warehouse.workspace import Workspace

logger = logging.getLogger(__name__)

MANY_ROWS = 1_000_000  # With more volumes, one query fills the cores, and two would make each other spill to disk.

_NOTE = "dbt build"  # The macro `forget_builds` names it too.
_USER_MODELS = f"package:{USER_PACKAGE}"
_DRIVER_READERS = f"fqn:{DRIVERS_MODEL}+"
_BUNDLED_UNIT_TESTS = f"package:{BUNDLED_PACKAGE},resource_type:unit_test"
_SCHEMA_PREFIXES = {USER_PACKAGE: (USER_PACKAGE,), BUNDLED_PACKAGE: ("staging", "intermediate", "marts")}

ResultListener = Callable[[Sequence[NodeResult]], None]


@dataclass(frozen=True)
class _Build:
    """What has been built, and from what."""

    software: str | None = None
    inputs: dict[str, str | None] = field(default_factory=dict)
    """A digest of each input, under the dbt selector of the models that it affects."""
    targets: list[str] = field(default_factory=list)
    """The dbt selectors of the models that agree with those inputs."""
    relations: list[str] = field(default_factory=list)
    """The models' tables and views, of which a user could drop one."""


def build_models(
    workspace: Workspace,
    dbt: Dbt,
    lineage: Lineage,
    fingerprint: Fingerprint,
    folders: Sequence[str] | None,
    with_result_readers: bool,
    on_results: ResultListener,
) -> None:
    """Bring some folders of marts, the user's models and all that they read up to date, and run their tests.

    Args:
        workspace: The open workspace, whose raw tables are current.
        dbt: Its dbt process.
        lineage: The graph of its dbt project.
        fingerprint: Its present fingerprint.
        folders: Folders of `models/marts/`. None means every model, and the user's even if they seem current.
        with_result_readers: Whether to include the user's models that read results, which are otherwise built later.
        on_results: A function that is given how each model and test fared, even if one failed.
    """
    readers = lineage.find_result_readers()
    targets = _list_targets(lineage, folders)
    with workspace.transaction() as db:
        _drop_removed_models(db, lineage)
        relations = _list_relations(db)
        inputs = _digest_sources(db, lineage, readers, relations)
        last = _Build(**json.loads(read_notes(db).get(_NOTE) or "{}"))
    inputs[_USER_MODELS] = digest(fingerprint["user_models"], fingerprint["user_model_inputs"])
    inputs[_DRIVER_READERS] = fingerprint["driver_models"]
    for node in lineage.values():
        if node.is_stored and node.package not in (USER_PACKAGE, BUNDLED_PACKAGE):
            inputs[f"fqn:{node.name}+"] = node.logic_digest
    if last.software != fingerprint["software"] or not set(last.relations) <= set(relations):
        last = _Build()

    changed = {selector for selector, value in inputs.items() if last.inputs.get(selector) != value}
    if folders is None and _USER_MODELS in targets:
        changed |= {_USER_MODELS, _DRIVER_READERS} if lineage.find_drivers() else {_USER_MODELS}
    # To dbt, a comma is an intersection: the models that the input affects, among those that the target needs.
    selectors = [f"{each},{target}" for target in targets if target in last.targets for each in sorted(changed)]
    selectors += [target for target in targets if target not in last.targets]
    if not selectors:
        return

    logger.info("Building features with dbt")
    _run_build(
        workspace,
        dbt,
        lineage,
        selectors,
        on_results,
        excluded=() if with_result_readers else _select(lineage, readers),
    )
    with workspace.transaction() as db:
        current_targets = targets if changed else sorted({*last.targets, *targets})
        stored = {node.relation for node in lineage.values() if node.is_stored} & set(_list_relations(db))
        build = _Build(fingerprint["software"], inputs, current_targets, sorted(stored))
        write_notes(db, {_NOTE: json.dumps(asdict(build))})


def build_result_readers(workspace: Workspace, lineage: Lineage, on_results: ResultListener | None = None) -> None:
    """Build and test the user's models that read the result tables, if there are any.

    Args:
        workspace: The open workspace, in which a command has just stored its results.
        lineage: The graph of its dbt project.
        on_results: A function that is given how each model and test fared, even if one failed.
    """
    if not (readers := lineage.find_result_readers()):
        return
    logger.info("Building your models that read the results")
    with workspace.warehouse.connection(read_only=True) as db:
        note = read_notes(db).get(_NOTE)
    with Dbt(workspace.folder) as dbt:
        _run_build(workspace, dbt, lineage, _select(lineage, readers), on_results)
    with workspace.transaction() as db:
        write_notes(db, {_NOTE: note})  # The start hook has deleted it, but these models feed no others.


def _run_build(
    workspace: Workspace,
    dbt: Dbt,
    lineage: Lineage,
    selectors: Sequence[str],
    on_results: ResultListener | None,
    excluded: Sequence[str] = (),
) -> None:
    """Run `dbt build`, pass on its warnings, and raise an error that names each model or test that failed."""
    heading = f"dbt build failed; its log is {workspace.folder / LOG}."
    ((rows,),) = workspace.rows("select count(*) from raw.volumes")
    workspace.warehouse.close()
    try:
        results = dbt.build(selectors, [_BUNDLED_UNIT_TESTS, *excluded], is_large=rows > MANY_ROWS)
    except DbtError as error:
        raise ParcelcastError(f"{heading}\n{error}") from None
    if on_results:
        on_results(results)
    for result in results:
        if result.status == "warn":
            logger.warning("%s", describe_result(result, lineage, workspace.folder))
    if not all(result.has_succeeded for result in results):
        failed = [result for result in results if result.status in ("error", "fail")]
        faults = [describe_result(result, lineage, workspace.folder) for result in failed]
        raise ParcelcastError("\n  ".join([heading, *faults]))


def _list_targets(lineage: Lineage, folders: Sequence[str] | None) -> list[str]:
    """Return dbt's selectors for some folders of marts, for the user's models, and for all that those read."""
    bundled = {node_id for node_id, node in lineage.items() if node.is_stored and not node.is_user_defined}
    user_nodes = [node for node in lineage.values() if node.is_user_defined]
    further_models = bundled & {parent for node in user_nodes for parent in node.parents}
    if folders is None:
        ours = {node_id for node_id in bundled if lineage[node_id].package == BUNDLED_PACKAGE}
        files = (PurePosixPath(lineage[node_id].file) for node_id in ours)
        folders = sorted({file.parent.name for file in files if file.match("models/marts/*/*")})
        further_models |= ours - lineage.find_upstream(lineage.find_marts(folders))
    names = [f"marts.{folder}" for folder in folders] + sorted(lineage[node_id].name for node_id in further_models)
    return [f"+fqn:{name}" for name in names] + [_USER_MODELS] * bool(user_nodes)


def _select(lineage: Lineage, ids: Collection[str]) -> list[str]:
    return [f"{_USER_MODELS},fqn:{lineage[node_id].name}" for node_id in sorted(ids)]


def _digest_sources(db: Connection, lineage: Lineage, readers: set[str], relations: Collection[str]) -> Fingerprint:
    """Hash each table that dbt reads as a source, unless only the readers of results do."""
    built = (
        node_id for node_id, node in lineage.items() if (node.is_stored or node.is_test) and node_id not in readers
    )
    read = lineage.find_upstream(built)
    return {
        f"source:{node_id.removeprefix('source.')}+": digest_table(db, node.quoted_relation)
        for node_id, node in lineage.items()
        if node.kind == "source" and node_id in read and node.relation in relations
    }


def _drop_removed_models(db: Connection, lineage: Lineage) -> None:
    """Drop the tables and views of models that have left the project, which dbt would leave behind.

    Every model is noted in `meta.builds`, so that a table which dbt did not build is never dropped.
    """
    noted = {name for name in read_notes(db) if name.startswith(("model.", "seed."))}
    live = {node.relation for node in lineage.values() if not node.is_test}
    for node_id in (removed := noted - set(lineage)):
        _, package, model = node_id.lower().split(".")[:3]
        for relation, (schema, name, kind) in _list_relations(db).items():
            if name.lower() == model and schema.startswith(_SCHEMA_PREFIXES.get(package, ())) and relation not in live:
                db.execute(f"drop {'view' if kind == 'VIEW' else 'table'} {quoted(schema)}.{quoted(name)}")
    added = {node_id: node.relation for node_id, node in lineage.items() if node.is_stored and node_id not in noted}
    write_notes(db, dict.fromkeys(removed) | added)


def _list_relations(db: Connection) -> dict[str, tuple[str, str, str]]:
    """Return the schema, name and type of each table and view, by `schema.name` in lower case."""
    rows = db.sql("select table_schema, table_name, table_type from information_schema.tables").fetchall()
    return {f"{schema}.{name}".lower(): (schema, name, kind) for schema, name, kind in rows}
