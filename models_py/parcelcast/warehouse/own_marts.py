"""The user's models that read the result tables, and so are built last and published with them."""

import logging

from parcelcast.warehouse.building import build_stale, make_plan
from parcelcast.warehouse.dbt import Dbt
from parcelcast.warehouse.digests import digest, remember
from parcelcast.warehouse.lineage import Lineage, Node
from parcelcast.warehouse.workspace import Workspace

logger = logging.getLogger(__name__)

PUBLISHED_TAG = "published"


def build_own_marts(workspace: Workspace, lineage: Lineage) -> None:
    if not (readers := _readers(lineage)):
        return
    plan = make_plan(workspace, lineage, readers)
    if plan.stale:
        logger.info("Building your models that read the results")
        with Dbt(workspace.folder) as dbt:
            build_stale(workspace, dbt, lineage, plan.stale)
    with workspace.transaction() as db:
        remember(db, {f"tried {each}": _code_digest(lineage, each) for each in readers})


def untried_models(workspace: Workspace, lineage: Lineage) -> set[str]:
    """Those that have not yet been built as they are now written."""
    known = dict(workspace.rows("from meta.builds"))
    return {each for each in _readers(lineage) if known.get(f"tried {each}") != _code_digest(lineage, each)}


def published_models(lineage: Lineage) -> list[Node]:
    tagged = {each for each in lineage.own_models() if PUBLISHED_TAG in lineage[each].tags}
    return [lineage[each] for each in sorted(tagged | _readers(lineage))]


def _readers(lineage: Lineage) -> set[str]:
    """But for those that feed a driver, which come before the forecast."""
    return set(filter(lineage.reads_results, lineage.own_models())) - lineage.upstream(lineage.drivers())


def _code_digest(lineage: Lineage, node_id: str) -> str:
    return digest([lineage[each].definition for each in sorted(lineage.upstream([node_id]))])
