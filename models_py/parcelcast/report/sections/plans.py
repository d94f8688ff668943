"""The plans that hold, each with a link to its own page."""

from collections.abc import Sequence

import polars as pl

from parcelcast.report import formats
from parcelcast.report.content import Context, Marked, Section, cell, tabulate
from parcelcast.report.language import _
from parcelcast.report.plan_list import LinkedPage
from parcelcast.report.sections.progress import format_change_so_far


def section(pages: Sequence[LinkedPage]) -> Section | None:
    rows = [
        {**page.reference.about, **page.reference.network, "href": page.href} for page in pages if page.reference.plan
    ]
    columns = {
        _("Plan"): lambda row: Marked(row["plan"], href=row["href"]),
        _("Forecast of"): cell("job", formats.job_name),
        _("Days"): formats.short_date_span,
        _("Scenario"): cell("scenario"),
        _("Volumes to"): cell("cutoff_date", formats.day),
        _("Planned"): cell("planned", formats.amount),
        _("So far"): format_change_so_far,
    }
    table = tabulate(pl.DataFrame(rows), columns)
    return Section("plans", _("Plans"), {"table": table}) if table else None


def announce_reviews(pages: Sequence[LinkedPage]) -> list[Context]:
    """Say how each peak or plan that has just ended came out. Of several plans for one peak, the first speaks."""
    reviews: dict[str, Context] = {}
    for page in pages:
        reference, network = page.reference, page.reference.network
        if not (reference.has_ended and network["planned_so_far"]):
            continue
        values = {
            "name": reference.subject,
            "volume": formats.headline_amount(network["actual_so_far"]),
            "change": formats.percent_change(network["actual_so_far"] / network["planned_so_far"]),
        }
        if reference.plan:
            text = _("{name} has ended: {volume} came, {change} on the plan.", **values)
        else:
            text = _("{name} has ended: {volume} came, {change} on the forecast before it.", **values)
        reviews.setdefault(reference.subject, {"text": text, "href": page.href})
    return list(reviews.values())
