"""Have dbt build what is stale, and nothing else.

Each node has a digest of its definition and of its parents' digests, down to the rows of the source tables. It is stale
when that differs from the one that it was last built from.
"""

import logging
from collections.abc import Collection
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from parcelcast.errors import ParcelcastError
from parcelcast.warehouse import own_models
from parcelcast.warehouse.database import Connection, quoted
from parcelcast.warehouse.dbt import LOG, Dbt, DbtError
from parcelcast.warehouse.dbt_messages import describe
from parcelcast.warehouse.digests import columns_digest, digest, recall, remember, table_digest
from parcelcast.warehouse.lineage import OWN_PACKAGE, Lineage, Node
from parcelcast.warehouse.project import tool_versions
from parcelcast.warehouse.workspace import Workspace

logger = logging.getLogger(__name__)

MANY_ROWS = 1_000_000  # of volumes. From here on one query fills the cores, and two would make each other spill to disk

_RELATIONS = "select table_schema, table_name, table_type from information_schema.tables"


@dataclass
class Plan:
    rows: dict[str, str] = field(default_factory=dict)
    """By node, a digest that changes whenever its rows may."""
    columns: dict[str, str] = field(default_factory=dict)
    """The same for its columns."""
    stale: dict[str, str] = field(default_factory=dict)
    """The nodes to build, with the digest to remember for each."""


def make_plan(workspace: Workspace, lineage: Lineage, targets: Collection[str], forced: Collection[str] = ()) -> Plan:
    """For these nodes, all that they read, and the tests of both. The `forced` are stale whatever their digest."""
    models, plan, renewed = lineage.upstream(targets), Plan(), set(forced)
    with workspace.warehouse.connection(read_only=True) as db:
        built, existing = recall(db), _relations(db)
        for node_id in _in_order(lineage, models | lineage.tests_of(models)):
            node = lineage[node_id]
            plan.rows[node_id], plan.columns[node_id] = _digests(db, node, plan, existing, workspace.folder)
            if renewed.intersection(node.parents):
                renewed.add(node_id)
            if node.is_stored or node.is_test:
                # A view of ours shows new rows by itself. A user's may have been written from the rows by a macro.
                is_live = node.materialized == "view" and not node.is_own
                wanted = plan.columns[node_id] if is_live else plan.rows[node_id]
                is_missing = node.is_stored and node.relation not in existing
                if built.get(node_id) != wanted or is_missing or node_id in renewed:
                    plan.stale[node_id] = wanted
    return plan


def build_stale(workspace: Workspace, dbt: Dbt, lineage: Lineage, stale: dict[str, str]) -> None:
    """What succeeds is remembered even if the rest fails, so that the next try takes up from there."""
    heading = f"dbt build failed; its log is {workspace.folder / LOG}."
    ((rows,),) = workspace.rows("select count(*) from raw.volumes")
    workspace.warehouse.close()
    try:
        results = dbt.build([lineage[node_id].name for node_id in stale], one_at_a_time=rows > MANY_ROWS)
    except DbtError as error:
        raise ParcelcastError(f"{heading}\n{error}") from None
    sound = {result.node for result in results if result.is_sound}
    with workspace.transaction() as db:
        remember(db, {node_id: wanted for node_id, wanted in stale.items() if node_id in sound})
    for result in results:
        if result.status == "warn":
            logger.warning("%s", describe(result, lineage, workspace.folder))
    if not sound >= set(stale):
        faults = [describe(each, lineage, workspace.folder) for each in results if each.status in ("error", "fail")]
        raise ParcelcastError("\n  ".join([heading, *faults]))


def drop_removed(db: Connection, lineage: Lineage) -> None:
    """Drop what was built for models that the user has since removed or renamed."""
    removed = [step for step in recall(db) if step.split(".")[1:2] == [OWN_PACKAGE] and step not in lineage]
    names = {step.split(".")[2].lower() for step in removed if step.startswith(("model.", "seed."))}
    live = {node.relation for node in lineage.values() if not node.is_test}
    for schema, name, kind in db.sql(_RELATIONS).fetchall() if names else ():
        if schema.startswith(OWN_PACKAGE) and name.lower() in names and f"{schema}.{name}".lower() not in live:
            db.execute(f"drop {'view' if kind == 'VIEW' else 'table'} {quoted(schema)}.{quoted(name)}")
    remember(db, dict.fromkeys(removed))


def _digests(db: Connection, node: Node, plan: Plan, existing: set[str], folder: Path) -> tuple[str, str]:
    own = (tool_versions(), node.definition, own_models.outside_inputs(node, folder) if node.is_own else None)
    if node.kind == "source" and node.relation in existing:
        relation = f"{quoted(node.schema)}.{quoted(node.table)}"
        return table_digest(db, relation), columns_digest(db, relation)
    rows = digest(own, [plan.rows[parent] for parent in node.parents])
    return rows, rows if node.is_own else digest(own, [plan.columns[parent] for parent in node.parents])


def _in_order(lineage: Lineage, ids: set[str]) -> list[str]:
    try:
        return list(TopologicalSorter({each: lineage[each].parents for each in sorted(ids)}).static_order())
    except CycleError as error:
        files = " > ".join(own_models.shown_file(lineage[each]) for each in error.args[1])
        raise ParcelcastError(f"These models read each other in a circle: {files}. Remove one `ref`.") from None


def _relations(db: Connection) -> set[str]:
    return {f"{schema}.{name}".lower() for schema, name, _ in db.sql(_RELATIONS).fetchall()}
