"""Validate a frame with Great Expectations, and say which sites and dates are at fault."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import polars as pl

from parcelcast.errors import ParcelcastError, listing
from parcelcast.warehouse.suites import read_suite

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


def create_context() -> Any:
    """Return a Great Expectations context that lives in memory and sends no analytics. The first call takes seconds."""
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = {"globally": False}
    return context


def validate(frame: pl.DataFrame, path: Path) -> Any:
    """Run every expectation of a suite.

    Args:
        frame: The rows to check.
        path: The suite's JSON file.

    Returns:
        Great Expectations' validation result, with the index of every unexpected row.
    """
    asset = create_context().data_sources.add_pandas("parcelcast").add_dataframe_asset(path.stem)
    suite = read_suite(path)
    batch = asset.add_batch_definition_whole_dataframe("all").get_batch({"dataframe": frame.to_pandas()})
    validation = batch.validate(suite, result_format="COMPLETE")
    if (count := len(validation.results)) != len(suite.expectations):
        raise ParcelcastError(
            f"Only {count} of the {len(suite.expectations)} checks in {path} ran. Look for repeated entries."
        )
    validation.suite_name = path.stem  # A user's copy may give itself any name.
    return validation


def list_findings(validation: Any, frame: pl.DataFrame, path: Path) -> pl.DataFrame:
    """Turn a validation result into rows of `data_quality`.

    Args:
        validation: What `validate` returned.
        frame: The rows that it checked, which have a `site` and a `date`.
        path: The suite's file, for the messages.

    Returns:
        A row for each expectation that passed, and for each expectation and site that did not.
    """
    return pl.DataFrame([row for result in validation.results for row in _locate(result, frame, path)], FINDINGS)


def describe_findings(findings: pl.DataFrame) -> Iterator[str]:
    """Yield a sentence for each unmet expectation among the findings, with its sites, dates and cure."""
    for (expectation, detail), rows in findings.group_by("expectation", "detail", maintain_order=True):
        places = listing(_describe_place(row) for row in rows.drop_nulls("site").iter_rows(named=True))
        where = f", but see site{'s' * (rows.height > 1)} {places}" if places else ""
        yield f"Expected that {expectation}{where}. {detail or ''}"


def _describe_place(row: dict[str, Any]) -> str:
    if row["first_date"] == row["last_date"]:
        return f"{row['site']} on {row['first_date']}"
    return f"{row['site']} ({row['unexpected_rows']:,} rows, {row['first_date']} to {row['last_date']})"


def _locate(result: Any, frame: pl.DataFrame, path: Path) -> list[dict[str, Any]]:
    """Return the findings of one expectation: one for each site with unexpected rows, or else a single one."""
    config = result.expectation_config
    finding = {
        "expectation": config.description or f"{config.type} holds for {config.kwargs.get('column', 'the table')}",
        "severity": config.severity.value,
    }
    if crash := _find_crash_message(result.exception_info):
        return [finding | {"status": "crashed", "detail": f"The check itself crashed; correct it in {path}. {crash}"}]
    if result.success:
        return [finding | {"status": "passed", "unexpected_rows": 0}]

    finding |= {"status": "failed" if finding["severity"] == "critical" else "warned"}
    finding |= {"detail": (config.meta or {}).get("cure", f"The rule is in {path}.")}
    rows = result.result.get("unexpected_index_list")
    if not rows:  # The expectation is about a whole column, such as its mean.
        return [finding]
    sites = (
        frame[rows]
        .group_by("site")
        .agg(unexpected_rows=pl.len(), first_date=pl.col("date").min(), last_date=pl.col("date").max())
    )
    return [finding | site for site in sites.sort("site").iter_rows(named=True)]


def _find_crash_message(info: dict[str, Any]) -> str | None:
    """Find the exception, which Great Expectations reports as an ordinary failure, in either of its two shapes."""
    reports = [info] if "raised_exception" in info else list(info.values())
    return next((str(report["exception_message"]) for report in reports if report["raised_exception"]), None)
