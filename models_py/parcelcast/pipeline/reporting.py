"""The steps that write pages: the planner's report, and the Data Docs of the checks."""

import logging
from pathlib import Path

from parcelcast import defaults
from parcelcast.errors import ParcelcastError, UsageError
from parcelcast.files import replacing
from parcelcast.pipeline.common import NOTHING_YET, PathName, as_path
from parcelcast.pipeline.tracking import follow_service_level
from parcelcast.report.language import speaking
from parcelcast.report.sources import Sources, translated_holidays
from parcelcast.warehouse.status import read_status
from parcelcast.warehouse.workspace import PUBLISHED_NAME, open_workspace

logger = logging.getLogger(__name__)


def write_report(
    *, workspace: PathName = defaults.WORKSPACE, output: PathName | None = None, language: str | None = None
) -> Path:
    """Write the planner's report, as one web page that works offline.

    Args:
        workspace: The folder for the settings, the warehouse and all output.
        output: The file to write. The default is report.html in the workspace.
        language: A language's code, such as `ko`. The default is `language` in the settings.

    Returns:
        The path of the report.
    """
    from parcelcast.report.page import render

    folder = as_path(workspace)
    path = folder / defaults.REPORT_NAME if output is None else as_path(output)
    if path.suffix.lower() not in (".html", ".htm"):
        raise UsageError(f"The report is a web page. End its name in .html, not {path.name!r}.")
    with open_workspace(folder) as opened, speaking(language or opened.settings.language):
        status = read_status(opened)
        if not status.results or not (folder / PUBLISHED_NAME).exists():
            raise ParcelcastError(NOTHING_YET.format(folder))
        logger.info("Writing the report to %s", path)
        follow_service_level(opened)
        staleness = {command: result.staleness for command, result in status.results.items()}
        english = dict(opened.rows("select date, min(holiday_name) from raw.holidays group by date"))
        holidays = translated_holidays(english, opened.settings.country)
        page = render(Sources(folder, holidays, staleness, status.is_synthetic))
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as draft:
            draft.write_text(page, encoding="utf-8")
    return path


def write_checks(*, workspace: PathName = defaults.WORKSPACE) -> Path:
    """Write Great Expectations' Data Docs to `data_docs/` in the workspace, and return the path of their index."""
    with open_workspace(as_path(workspace), read_only=True) as opened:
        logger.info("Writing the Data Docs")
        from parcelcast.warehouse.data_docs import write_data_docs  # Great Expectations is slow to import.

        return write_data_docs(opened.folder)
