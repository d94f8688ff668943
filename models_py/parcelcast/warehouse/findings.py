"""Store the findings of the suites and of dbt's tests in `data_quality`, and in its history."""

from collections.abc import Iterable, Mapping

import polars as pl

from parcelcast.warehouse.database import Connection
from parcelcast.warehouse.dbt import NodeResult
from parcelcast.warehouse.expectations import FINDINGS
from parcelcast.warehouse.lineage import Lineage

DBT_STAGE = "dbt"

_STATUSES = {"pass": "passed", "warn": "warned", "fail": "failed", "error": "crashed"}
_STORE = f"""
delete from results.data_quality where case
    when stage != '{DBT_STAGE}' then stage in (select stage from findings)
    else status in ('failed', 'crashed')
        or expectation in (select expectation from findings where stage = '{DBT_STAGE}')
        or expectation not in (select name from tests)
end;
insert into results.data_quality by name from findings;
insert into results.data_quality_history by name
from findings anti join results.data_quality_history using (run_id, stage, expectation)
"""


def list_dbt_findings(results: Iterable[NodeResult], lineage: Lineage) -> pl.DataFrame:
    """Return a finding for each test that ran in a build. Its expectation is the test's name."""
    rows = [
        {
            "expectation": lineage[result.node].name,
            "severity": "warning" if result.status == "warn" else lineage[result.node].severity,
            "status": _STATUSES[result.status],
            "unexpected_rows": result.failures,
            "detail": None if result.status == "pass" else result.message,
        }
        for result in results
        if result.status in _STATUSES and result.node in lineage and lineage[result.node].is_test
    ]
    return pl.DataFrame(rows, FINDINGS)


def store_findings(db: Connection, run_id: str, findings: Mapping[str, pl.DataFrame], lineage: Lineage) -> None:
    """Replace what `data_quality` holds of some stages, and add the findings to the history unless they are there.

    A build runs only the tests that a change affects, so dbt's other tests keep their last finding. Earlier failures
    are dropped, since the run has got past them or found them again.

    Args:
        db: A connection to the warehouse, in a transaction.
        run_id: The run to which the findings belong.
        findings: The findings of each stage.
        lineage: The graph of the dbt project.
    """
    if not findings:
        return
    rows = pl.concat(frame.with_columns(stage=pl.lit(stage)) for stage, frame in findings.items())
    db.register("findings", rows.with_columns(run_id=pl.lit(run_id)))
    db.register("tests", pl.DataFrame({"name": [node.name for node in lineage.values()]}, {"name": pl.String}))
    db.execute(_STORE).fetchall()
