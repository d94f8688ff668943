"""The steps that write pages: the planner's report, and the Data Docs of the checks."""

import logging
from pathlib import Path
from urllib.parse import quote

from parcelcast import defaults
from parcelcast.errors import ParcelcastError, UsageError
from parcelcast.files import replacing
from parcelcast.ingest.sites import tidy_name
from parcelcast.pipeline.catching_up import catch_up
from parcelcast.pipeline.common import NOTHING_YET, PathName, as_path
from parcelcast.report.file_names import to_file_name
from parcelcast.report.language import speaking
from parcelcast.report.sources import Sources, translated_holidays
from parcelcast.warehouse.planning_inputs import read_groups
from parcelcast.warehouse.status import read_status
from parcelcast.warehouse.workspace import PUBLISHED_NAME, Workspace, open_workspace

logger = logging.getLogger(__name__)

_DAYS_OFF = """
select date from raw.holidays union (select date from raw.weekends except select date from raw.working_weekends)
"""


def write_report(
    *,
    workspace: PathName = defaults.WORKSPACE,
    output: PathName | None = None,
    language: str | None = None,
    plan: str | None = None,
    site: str | None = None,
) -> Path:
    """Write the planner's report, or the page of one plan or one site, as a web page that works offline.

    The report links to a page for each current plan, and for a peak that has just ended. Those are written beside it.

    Args:
        workspace: The folder for the settings, the warehouse and all output.
        output: The file to write. The default is in the workspace: report.html, report-plan-NAME.html or
            report-site-NAME.html.
        language: A language's code, such as `ko`. The default is `language` in the settings.
        plan: A plan's name, to write how it is going or how it went.
        site: A site's name, to write a page that holds no other site's figures. With `plan`, it is of that plan's days.

    Returns:
        The path of the page.

    Example:
        >>> parcelcast.write_report(site="Gangnam", language="ko")
    """
    from parcelcast.report import page
    from parcelcast.report.reference import Reference

    folder = as_path(workspace)
    path = folder / defaults.REPORT_NAME if output is None else as_path(output)
    if path.suffix.lower() not in (".html", ".htm"):
        raise UsageError(f"The report is a web page. End its name in .html, not {path.name!r}.")
    with open_workspace(folder) as opened, speaking(language or opened.settings.language):
        sources = read_sources(opened)
        reference = None if plan is None else Reference.of_plan(sources, plan)
        if output is None and plan is not None:
            path = _name_plan_page(path, sources, plan)
        if site is not None:
            site = tidy_name(site)
            path = _name_site_page(path, sources, site) if output is None else path
            _write_page(path, page.render_site(sources, site, reference))
        elif reference:
            _write_page(path, page.render_plan(sources, reference))
        else:
            _write_report_and_linked_pages(path, sources)
    return path


def write_checks(*, workspace: PathName = defaults.WORKSPACE) -> Path:
    """Write Great Expectations' Data Docs to `data_docs/` in the workspace, and return the path of their index."""
    with open_workspace(as_path(workspace), read_only=True) as opened:
        logger.info("Writing the Data Docs")
        from parcelcast.warehouse.data_docs import write_data_docs  # Great Expectations is slow to import.

        return write_data_docs(opened.folder)


def read_sources(opened: Workspace) -> Sources:
    """Gather what the pages need beside the published tables, in the current language."""
    catch_up(opened)
    status = read_status(opened)
    if not status.results or not (opened.folder / PUBLISHED_NAME).exists():
        raise ParcelcastError(NOTHING_YET.format(opened.folder))
    freshness = status.freshness
    english = dict(opened.rows("select date, min(holiday_name) from raw.holidays group by date"))
    with opened.transaction() as db:
        groups = read_groups(db)
    return Sources(
        opened.folder,
        holidays=translated_holidays(english, opened.settings.country),
        staleness={command: result.staleness for command, result in status.results.items()},
        is_synthetic=status.is_synthetic,
        days_off=frozenset(day for (day,) in opened.rows(_DAYS_OFF)),
        groups=groups,
        overdue_days=freshness.age_days if freshness and freshness.network_state != "fresh" else None,
    )


def _write_report_and_linked_pages(path: Path, sources: Sources) -> None:
    """Write the pages that the report links to before the report itself, so that no link is ever dead."""
    from parcelcast.report import page
    from parcelcast.report.plan_list import LinkedPage, list_current_references

    linked_pages = []
    for reference in list_current_references(sources):
        if reference.plan:
            linked_path = _name_plan_page(path, sources, reference.plan)
        else:
            linked_path = path.with_stem(f"{path.stem}-peak-{to_file_name(reference.about['peak'], ())}")
        _write_page(linked_path, page.render_plan(sources, reference))
        linked_pages.append(LinkedPage(reference, f"./{quote(linked_path.name)}"))
    _write_page(path, page.render(sources, linked_pages))


def _name_plan_page(report: Path, sources: Sources, plan: str) -> Path:
    return report.with_stem(f"{report.stem}-plan-{to_file_name(plan, sources.read('plans')['plan'])}")


def _name_site_page(report: Path, sources: Sources, site: str) -> Path:
    tables = ("daily_volumes", "forecast_history")
    sites = (name for table in tables for name in sources.scan(table).select("site").unique().collect()["site"])
    return report.with_stem(f"{report.stem}-site-{to_file_name(site, sites)}")


def _write_page(path: Path, html: str) -> None:
    logger.info("Writing the report to %s", path)
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft:
        draft.write_text(html, encoding="utf-8")
