"""Judge a frame by a Great Expectations suite, and say which sites and dates are at fault."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import polars as pl

from parcelcast.errors import ParcelcastError, listing
from parcelcast.warehouse.bundled import EXPECTATIONS
from parcelcast.warehouse.suites import read_suite, warn_of_strays

FINDINGS = pl.Schema(
    {
        "expectation": pl.String(),
        "severity": pl.String(),
        "status": pl.String(),
        "site": pl.String(),
        "unexpected_rows": pl.Int64(),
        "first_date": pl.Date(),
        "last_date": pl.Date(),
        "detail": pl.String(),
    }
)


def suite_path(suite: str, workspace_folder: Path) -> Path:
    """A suite in the workspace's own `expectations` folder takes the place of the bundled one."""
    own = workspace_folder / "expectations" / f"{suite}.json"
    warn_of_strays(tuple(sorted(own.parent.glob("*.json"))))
    return own if own.exists() else EXPECTATIONS / own.name


def validate(frame: pl.DataFrame, path: Path) -> pl.DataFrame:
    """Return a row for each expectation that passed, and for each expectation and site that did not."""
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = {"globally": False}
    suite = read_suite(path)
    asset = context.data_sources.add_pandas("parcelcast").add_dataframe_asset(path.stem)
    batch = asset.add_batch_definition_whole_dataframe("all").get_batch({"dataframe": frame.to_pandas()})
    results = batch.validate(suite, result_format="COMPLETE").results
    if len(results) != len(suite.expectations):
        raise ParcelcastError(
            f"Only {len(results)} of the {len(suite.expectations)} checks in {path} ran. Look for repeated entries."
        )
    return pl.DataFrame([finding for result in results for finding in _findings(result, frame, path)], FINDINGS)


def describe(findings: pl.DataFrame) -> Iterator[str]:
    """Word each unmet expectation, with its sites and dates."""
    for (expectation, detail), rows in findings.group_by("expectation", "detail", maintain_order=True):
        places = listing(_place(row) for row in rows.drop_nulls("site").iter_rows(named=True))
        where = f", but see site{'s' * (rows.height > 1)} {places}" if places else ""
        yield f"Expected that {expectation}{where}. {detail or ''}"


def _place(row: dict[str, Any]) -> str:
    if row["first_date"] == row["last_date"]:
        return f"{row['site']} on {row['first_date']}"
    return f"{row['site']} ({row['unexpected_rows']:,} rows, {row['first_date']} to {row['last_date']})"


def _findings(result: Any, frame: pl.DataFrame, path: Path) -> list[dict[str, Any]]:
    config = result.expectation_config
    finding = {
        "expectation": config.description or f"{config.type} holds for {config.kwargs.get('column', 'the table')}",
        "severity": config.severity.value,
    }
    if crash := _crash_message(result.exception_info):
        return [finding | {"status": "crashed", "detail": f"The check itself crashed; correct it in {path}. {crash}"}]
    if result.success:
        return [finding | {"status": "passed", "unexpected_rows": 0}]

    finding |= {"status": "failed" if finding["severity"] == "critical" else "warned"}
    finding |= {"detail": (config.meta or {}).get("cure", f"The rule is in {path}.")}
    rows = result.result.get("unexpected_index_list")
    if not rows:  # an expectation on a whole column, such as its mean
        return [finding]
    sites = (
        frame[rows]
        .group_by("site")
        .agg(unexpected_rows=pl.len(), first_date=pl.col("date").min(), last_date=pl.col("date").max())
    )
    return [finding | site for site in sites.sort("site").iter_rows(named=True)]


def _crash_message(info: dict[str, Any]) -> str | None:
    """Great Expectations reports a crash as an ordinary failure, with the exception in one of two shapes."""
    reports = [info] if "raised_exception" in info else list(info.values())
    return next((str(report["exception_message"]) for report in reports if report["raised_exception"]), None)
