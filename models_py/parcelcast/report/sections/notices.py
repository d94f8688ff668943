"""Unusual volumes that the forecasts set aside or followed, with the site, the dates and the reason."""

import polars as pl

from parcelcast.engine.notices import CONFIRMABLE, SHAPES_THE_FORECAST
from parcelcast.report.content import Section, cell, tabulate
from parcelcast.report.formats import job_name, name_list
from parcelcast.report.language import _, translate_stored
from parcelcast.report.sources import Sources

MAX_ROWS = 20


def section(sources: Sources) -> Section | None:
    notices = sources.read("data_notices")
    if notices.is_empty():
        return None
    rows = notices.group_by("site", "detail").agg(
        pl.col("job").unique().sort(descending=True), pl.max("end_date"), matters=SHAPES_THE_FORECAST.any()
    )
    columns = {
        _("Site"): cell("site"),
        _("Forecast of"): cell("job", lambda jobs: ", ".join(map(job_name, jobs))),
        _("What was seen, and what was done"): cell("detail", translate_stored),
    }
    rows = rows.sort("matters", "end_date", "site", "detail", descending=[True, True, False, False])
    context = {"table": tabulate(rows, columns, MAX_ROWS), "is_confirmable": notices["kind"].is_in(CONFIRMABLE).any()}
    return Section("notices", _("Unusual volumes"), context)


def headlines(sources: Sources, job: str) -> list[str]:
    """Write one sentence for each action taken on recent unusual volumes, naming its sites."""
    notices = sources.read("data_notices").filter(SHAPES_THE_FORECAST, job=job)
    sites = dict(notices.group_by("action").agg(pl.col("site").unique().sort()).rows())

    def sites_with(action: str) -> str:
        return name_list(sites.get(action, []))

    sentences = {
        "followed": _("Sites where a lasting change is followed: {names}.", names=sites_with("followed")),
        "in range": _(
            "Sites where it is too early to tell, so the range is wider: {names}.", names=sites_with("in range")
        ),
        "set aside": _("Sites with suspect days set aside: {names}.", names=sites_with("set aside")),
        "filled": _("Sites where some volumes were estimated: {names}.", names=sites_with("filled")),
    }
    return [sentence for action, sentence in sentences.items() if action in sites]
