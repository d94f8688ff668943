"""What the forecasts set aside or followed in the volumes, with the site, the dates and the reason."""

import polars as pl

from parcelcast.engine.notices import CONFIRMABLE, SHAPES_THE_FORECAST
from parcelcast.report.content import Section, of, tabulate
from parcelcast.report.formats import job_name, listed
from parcelcast.report.language import _, stored
from parcelcast.report.sources import Sources

ROWS = 20


def section(sources: Sources) -> Section | None:
    notices = sources.read("data_notices")
    if notices.is_empty():
        return None
    rows = notices.group_by("site", "detail").agg(
        pl.col("job").unique().sort(descending=True), pl.max("end_date"), matters=SHAPES_THE_FORECAST.any()
    )
    columns = {
        _("Site"): of("site"),
        _("Forecast of"): of("job", lambda jobs: ", ".join(map(job_name, jobs))),
        _("What was seen, and what was done"): of("detail", stored),
    }
    rows = rows.sort("matters", "end_date", "site", "detail", descending=[True, True, False, False])
    shown = {"table": tabulate(rows, columns, ROWS), "is_confirmable": notices["kind"].is_in(CONFIRMABLE).any()}
    return Section("notices", _("Unusual volumes"), shown)


def headlines(sources: Sources, job: str) -> list[str]:
    """A sentence for each thing that was done about recent volumes, with its sites."""
    notices = sources.read("data_notices").filter(SHAPES_THE_FORECAST, job=job)
    sites = dict(notices.group_by("action").agg(pl.col("site").unique().sort()).rows())

    def at(action: str) -> str:
        return listed(sites.get(action, []))

    sentences = {
        "followed": _("Sites where a lasting change is followed: {names}.", names=at("followed")),
        "in range": _("Sites where it is too early to tell, so the range is wider: {names}.", names=at("in range")),
        "set aside": _("Sites with suspect days set aside: {names}.", names=at("set aside")),
        "filled": _("Sites where some volumes were estimated: {names}.", names=at("filled")),
    }
    return [sentence for action, sentence in sentences.items() if action in sites]
