"""Which contract customers made each site's last such peak, and how they are running now."""

from parcelcast.report import paper_charts
from parcelcast.report.content import PickedChart, Section, columnar, of, tabulate
from parcelcast.report.formats import Row, change, peak_title, signed_amount, whole_percent
from parcelcast.report.language import _
from parcelcast.report.sources import Sources

ROWS_LISTED, CUSTOMERS_DRAWN = 15, 8


def section(sources: Sources) -> Section | None:
    named = sources.read("peak_customers").drop_nulls("customer")
    if named.is_empty():
        return None
    columns = {
        _("Customer"): of("customer"),
        _("Site"): of("site"),
        _("Peak"): of("earlier_peak", peak_title),
        _("Share of volume"): of("share_of_volume", whole_percent),
        _("Above normal"): of("extra_volume", signed_amount),
        _("Share of the site's extra"): of("share_of_extra", whole_percent),
        _("Normal rate since"): _change_since,
    }
    largest = named.sort("extra_volume", "volume", "site", "customer", descending=True, nulls_last=True)
    sites = largest.sort("volume", descending=True, maintain_order=True).partition_by("site")
    drawn = [own.head(CUSTOMERS_DRAWN).select("volume", "normal_volume", name="customer") for own in sites]
    shown = {
        "site_names": [f"{own['site'][0]} · {peak_title(own['earlier_peak'][0])}" for own in sites],
        "largest": tabulate(largest, columns, ROWS_LISTED),
    }
    spec = paper_charts.customers(max(own.height for own in drawn))
    chart = PickedChart("customer-picker", spec, {}, [columnar(own) for own in drawn])
    return Section("customers", _("Who makes the peak"), shown, picked_charts={"customer-chart": chart})


def _change_since(row: Row) -> str | None:
    then, now = row["normal_volume"], row["recent_normal_volume"]
    if then is None or now is None or not (then or now):
        return None
    return change(now / then) if then else _("New")
