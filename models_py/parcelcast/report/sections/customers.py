"""Which contract customers made each site's last such peak, and how they are running now."""

from parcelcast.report import paper_charts
from parcelcast.report.content import PickerChart, Section, cell, tabulate, to_columns
from parcelcast.report.formats import Row, peak_title, percent_change, signed_amount, whole_percent
from parcelcast.report.language import _
from parcelcast.report.sources import Sources

MAX_ROWS = 15
MAX_CUSTOMERS_CHARTED = 8


def section(sources: Sources) -> Section | None:
    customers = sources.read("peak_customers").drop_nulls("customer")
    if customers.is_empty():
        return None
    columns = {
        _("Customer"): cell("customer"),
        _("Site"): cell("site"),
        _("Peak"): cell("earlier_peak", peak_title),
        _("Share of volume"): cell("share_of_volume", whole_percent),
        _("Above normal"): cell("extra_volume", signed_amount),
        _("Share of the site's extra"): cell("share_of_extra", whole_percent),
        _("Normal rate since"): _format_change_since_peak,
    }
    largest = customers.sort("extra_volume", "volume", "site", "customer", descending=True, nulls_last=True)
    sites = largest.sort("volume", descending=True, maintain_order=True).partition_by("site")
    charted = [
        site_rows.head(MAX_CUSTOMERS_CHARTED).select("volume", "normal_volume", name="customer") for site_rows in sites
    ]
    context = {
        "site_names": [f"{site_rows['site'][0]} · {peak_title(site_rows['earlier_peak'][0])}" for site_rows in sites],
        "largest": tabulate(largest, columns, MAX_ROWS),
    }
    spec = paper_charts.customer_volumes(max(site_rows.height for site_rows in charted))
    chart = PickerChart("customer-picker", spec, {}, [to_columns(site_rows) for site_rows in charted])
    return Section("customers", _("Who makes the peak"), context, picker_charts={"customer-chart": chart})


def _format_change_since_peak(row: Row) -> str | None:
    """Format the change in a customer's normal volume since the earlier peak."""
    then, now = row["normal_volume"], row["recent_normal_volume"]
    if then is None or now is None or not (then or now):
        return None
    return percent_change(now / then) if then else _("New")
