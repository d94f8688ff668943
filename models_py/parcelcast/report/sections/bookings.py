"""What is on the books for the coming peak, against earlier peaks at the same lead."""

import polars as pl

from parcelcast.report import charts
from parcelcast.report.content import Context, PickerChart, Section, Table, cell, sum_or_null, tabulate, to_columns
from parcelcast.report.formats import Row, amount, headline_amount, peak_title, percent_change
from parcelcast.report.language import _
from parcelcast.report.sources import Sources
from parcelcast.report.track_record import describe_lead

MAX_ROWS = 15
MAX_CURVES = 200
_BOOK = ("site", "customer")


def section(sources: Sources) -> Section | None:
    curves = _read_curves(sources)
    if curves.is_empty():
        return None
    present = curves.filter("is_present_lead", booked_peak=pl.col("peak"))
    books = present.sort(pl.col("customer").is_null(), "booked", descending=True, maintain_order=True).head(MAX_CURVES)
    books = books.sort(pl.col("site").is_not_null(), "site", "customer").select(_BOOK)
    peaks = curves.sort("start_date", descending=True)["booked_peak"].unique(maintain_order=True)
    titles = {peak: peak_title(peak) for peak in peaks}
    charted = books.join(curves, on=_BOOK, nulls_equal=True, maintain_order="left_right")
    leads = {lead: describe_lead(lead) for lead in curves["lead_days"].unique()}
    charted = charted.with_columns(title=pl.col("lead_days").replace_strict(leads))
    options = [
        to_columns(rows.select("lead_days", "booked", "title", name=pl.col("booked_peak").replace_strict(titles)))
        for rows in charted.partition_by(_BOOK)
    ]
    context = {
        "names": [f"{site or _('All sites')}{f' · {customer}' if customer else ''}" for site, customer in books.rows()],
        "sites": sites_table(sources),
        "customers": _compare(curves.drop_nulls("customer"), MAX_ROWS),
    }
    spec = charts.booking_curves(list(titles.values()), present["lead_days"][0])
    chart = PickerChart("booking-picker", spec, {}, options)
    return Section("bookings", _("On the books"), context, picker_charts={"booking-chart": chart})


def headline(sources: Sources) -> Context | None:
    """Give the network's books against those of the earlier peak that they are compared with, for a first screen."""
    rows, title = _pair_with_earlier(_read_curves(sources).filter(pl.col("customer").is_null()))
    network = next(rows.filter(pl.col("site").is_null()).iter_rows(named=True), None)
    if network is None:
        return None
    return {"booked": headline_amount(network["booked"]), "change": _format_change(network), "peak": title}


def sites_table(sources: Sources, max_rows: int = MAX_ROWS) -> Table | None:
    """Tabulate the books of the network and of the sites that have most on them."""
    return _compare(_read_curves(sources).filter(pl.col("customer").is_null()), max_rows)


def _read_curves(sources: Sources) -> pl.DataFrame:
    """Read the curves of the sites with books for the coming peak, and add their sum, whose `site` is null."""
    curves = sources.read("peak_booking_curves")
    curves = curves.join(curves.filter("is_present_lead", booked_peak=pl.col("peak")), on="site", how="semi")
    by = ("peak", "booked_peak", "start_date", "is_same_event", "lead_days", "is_present_lead")
    network = curves.filter(pl.col("customer").is_null()).group_by(by).agg(pl.sum("booked"), sum_or_null("volume"))
    return pl.concat([network, curves], how="diagonal").sort("start_date", "lead_days")


def _pair_with_earlier(curves: pl.DataFrame) -> tuple[pl.DataFrame, str]:
    """Put today's books beside those of the same event's last peak or, without one, of the last peak, and name it."""
    now = curves.filter("is_present_lead", booked_peak=pl.col("peak"))
    earlier = curves.filter("is_present_lead", pl.col("booked_peak") != pl.col("peak"))
    compared = earlier.filter(booked_peak=pl.col("booked_peak").sort_by("is_same_event", "start_date").last())
    then = compared.select(*_BOOK, booked_then="booked", volume_then="volume")
    rows = now.select(*_BOOK, "booked").join(then, on=_BOOK, how="left", nulls_equal=True)
    rows = rows.sort(pl.col("site").is_null(), "booked", "booked_then", *_BOOK, descending=True, nulls_last=True)
    return rows, peak_title(compared["booked_peak"][0]) if compared.height else ""


def _compare(curves: pl.DataFrame, max_rows: int) -> Table | None:
    rows, title = _pair_with_earlier(curves)
    columns = {
        _("Site"): lambda row: row["site"] or _("All sites"),
        _("Customer"): cell("customer"),
        _("Booked now"): cell("booked", amount),
        _("As far before {peak}", peak=title): cell("booked_then", amount),
        _("Change"): _format_change,
        _("Its final volume"): cell("volume_then", amount),
    }
    return tabulate(rows, columns, max_rows)


def _format_change(row: Row) -> str | None:
    return percent_change(row["booked"] / row["booked_then"]) if row["booked_then"] else None
