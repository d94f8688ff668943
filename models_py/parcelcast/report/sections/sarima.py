"""How well SARIMA fits: Table 1 and Figures 6 to 10 of the monthly paper."""

import polars as pl

from parcelcast.report import paper_charts
from parcelcast.report.content import Columns, PickedChart, Section, columnar, of, tabulate
from parcelcast.report.formats import Row, percent
from parcelcast.report.language import _, number
from parcelcast.report.sources import Sources

SITES_LISTED, SITES_DRAWN = 15, 50


def section(sources: Sources) -> Section | None:
    residuals = sources.read("monthly_sarima_residuals").sort("date")
    if residuals.is_empty():
        return None
    sizes = residuals.group_by("site").agg(size=pl.mean("log_volume"))
    fits = sources.read("monthly_sarima_fits").join(sizes, on="site").sort("size", "site", descending=True)
    sites = fits["site"].head(SITES_DRAWN).to_list()

    def of_each_site(rows: pl.DataFrame) -> list[Columns]:
        return [columnar(rows.filter(site=site).drop("site")) for site in sites]

    contents = {"residual-chart": (paper_charts.residuals(), residuals.select("site", "date", "residual"))}
    lags, by_lag = sources.read("monthly_autocorrelations").sort("lag"), paper_charts.by_lag()
    for series in ("log_volume", "residuals"):
        for measure in ("acf", "pacf"):
            rows = lags.filter(series=series).select("site", "lag", "limit_95", correlation=measure)
            contents[f"{measure}-of-{series}"] = by_lag, rows
    picked = {
        name: PickedChart("sarima-picker", spec, {}, of_each_site(rows)) for name, (spec, rows) in contents.items()
    }
    measures = {
        _("Site"): of("site"),
        _("Model"): _orders,
        _("Months"): of("observations", number),
        _("Log RMSE"): of("rmse", lambda error: number(error, 3)),
        _("MAPE of logs"): of("log_mape", percent),
        "AICc": of("aicc", lambda criterion: number(criterion, 1)),
        "BIC": of("bic", lambda criterion: number(criterion, 1)),
        _("Q test, p"): of("q_p_value", lambda chance: number(chance, 2)),
    }
    shown = {"site_names": sites, "fits": tabulate(fits, measures, SITES_LISTED)}
    return Section("sarima", _("How well SARIMA fits"), shown, picked_charts=picked)


def _orders(row: Row) -> str:
    seasonal = "({seasonal_p},{seasonal_d},{seasonal_q})" if row["period"] else ""
    return ("({p},{d},{q})" + seasonal).format(**row)
