"""How well SARIMA fits: Table 1 and Figures 6 to 10 of the monthly paper."""

import polars as pl

from parcelcast.report import paper_charts
from parcelcast.report.content import Columns, PickerChart, Section, cell, tabulate, to_columns
from parcelcast.report.formats import Row, percent
from parcelcast.report.language import _, number
from parcelcast.report.sources import Sources

MAX_SITES_LISTED = 15
MAX_SITES_CHARTED = 50


def section(sources: Sources) -> Section | None:
    residuals = sources.read("monthly_sarima_residuals").sort("date")
    if residuals.is_empty():
        return None
    sizes = residuals.group_by("site").agg(size=pl.mean("log_volume"))
    fits = sources.read("monthly_sarima_fits").join(sizes, on="site").sort("size", "site", descending=True)
    sites = fits["site"].head(MAX_SITES_CHARTED).to_list()

    def columns_per_site(rows: pl.DataFrame) -> list[Columns]:
        return [to_columns(rows.filter(site=site).drop("site")) for site in sites]

    contents = {"residual-chart": (paper_charts.residuals(), residuals.select("site", "date", "residual"))}
    lags, correlogram = sources.read("monthly_autocorrelations").sort("lag"), paper_charts.correlogram()
    for series in ("log_volume", "residuals"):
        for measure in ("acf", "pacf"):
            rows = lags.filter(series=series).select("site", "lag", "limit_95", correlation=measure)
            contents[f"{measure}-of-{series}"] = correlogram, rows
    picker_charts = {
        name: PickerChart("sarima-picker", spec, {}, columns_per_site(rows)) for name, (spec, rows) in contents.items()
    }
    fit_columns = {
        _("Site"): cell("site"),
        _("Model"): _format_order,
        _("Months"): cell("observations", number),
        _("Log RMSE"): cell("rmse", lambda error: number(error, 3)),
        _("MAPE of logs"): cell("log_mape", percent),
        "AICc": cell("aicc", lambda criterion: number(criterion, 1)),
        "BIC": cell("bic", lambda criterion: number(criterion, 1)),
        _("Q test, p"): cell("q_p_value", lambda p_value: number(p_value, 2)),
    }
    context = {"site_names": sites, "fits": tabulate(fits, fit_columns, MAX_SITES_LISTED)}
    return Section("sarima", _("How well SARIMA fits"), context, picker_charts=picker_charts)


def _format_order(row: Row) -> str:
    """Format a SARIMA model's order as (p,d,q), followed by (P,D,Q) if it is seasonal."""
    seasonal = "({seasonal_p},{seasonal_d},{seasonal_q})" if row["period"] else ""
    return ("({p},{d},{q})" + seasonal).format(**row)
