"""Tell that a command would only repeat itself: same arguments, inputs and code, and its results still published."""

from collections.abc import Sequence
from importlib.metadata import version

from parcelcast.warehouse import own_models
from parcelcast.warehouse.bundled import EXPECTATIONS, code_digest, files_in
from parcelcast.warehouse.database import Connection, existing_tables, quoted
from parcelcast.warehouse.digests import digest, loaded_digests, recall, remember, table_digest
from parcelcast.warehouse.project import parsed_lineage
from parcelcast.warehouse.publish import is_published
from parcelcast.warehouse.workspace import Workspace

PACKAGES = (
    "parcelcast",
    "duckdb",
    "dbt-core",
    "polars",
    "numpy",
    "scipy",
    "torch",
    "lightgbm",
    "scikit-learn",
    "statsmodels",
    "holidays",
    "great-expectations",
)
"""Those whose versions could change a result."""


def inputs_digest(workspace: Workspace) -> str | None:
    """Of all that a result is made from. None if dbt has yet to read the project as it now is."""
    if (lineage := parsed_lineage(workspace.folder)) is None:
        return None
    own = [node for node in lineage.values() if node.is_own]
    with workspace.warehouse.connection(read_only=True) as db:
        existing = existing_tables(db)
        sources = [node for node in own if node.kind == "source" and node.relation in existing]
        tables = loaded_digests(db), [table_digest(db, f"{quoted(n.schema)}.{quoted(n.table)}") for n in sources]
    return digest(
        tables,
        workspace.settings.model_dump_json(exclude={"sources"}),
        [(node_id, node.definition, node.descriptions) for node_id, node in sorted(lineage.items())],
        [own_models.outside_inputs(node, workspace.folder) for node in own],
        [files_in(folder) for folder in (EXPECTATIONS, workspace.folder / "expectations")],
        code_digest(),
        [version(package) for package in PACKAGES],
    )


def is_repeat(workspace: Workspace, arguments: object, tables: Sequence[str]) -> bool:
    """`tables` are results of the command that another command could have replaced since."""
    with workspace.warehouse.connection(read_only=True) as db:
        if (known := recall(db).get("last run")) is None or not is_published(db, workspace.folder):
            return False
        if db.sql("select arg_max(status, started_at) from results.runs").fetchall() != [("done",)]:
            return False
        makers = _makers(db, tables)
    inputs = inputs_digest(workspace)
    return inputs is not None and known == digest(arguments, inputs, makers)


def note_done(workspace: Workspace, arguments: object, tables: Sequence[str], inputs: str | None) -> None:
    """`inputs` is their digest from before the fits, so that an edit made meanwhile is not taken for done."""
    with workspace.transaction() as db:
        remember(db, {"last run": digest(arguments, inputs, _makers(db, tables))})


def _makers(db: Connection, tables: Sequence[str]) -> list[object]:
    return [db.sql(f"select run_id from results.{table} limit 1").fetchall() for table in tables]
