"""The coming peak: the answer, day by day, by site, and against capacity."""

import polars as pl

from parcelcast.engine.ranges import BOUNDS
from parcelcast.report import charts
from parcelcast.report.content import (
    Context,
    Sources,
    amount,
    chance,
    change,
    columnar,
    day,
    full_day,
    of,
    peak_title,
    range_80,
    tabulate,
)
from parcelcast.report.outlook import PARTS, Outlook

AT_RISK = 0.2  # the chance of exceeding capacity on some one day
HEAT_MAP_SITES = 40
CAPACITY_COLUMNS = ("capacity", "exceed_probability", "backlog", "shifts_needed")


def outlook_section(sources: Sources) -> tuple[Context, Context]:
    """Return what the template shows, and what the page's script draws."""
    outlook = Outlook.read(sources)
    total, sites, network = outlook.total, outlook.sites, outlook.network_days
    normal_day = sites["normal_level"].sum() / network.height
    busiest = network.sort("forecast", descending=True).with_columns(times=pl.col("forecast") / normal_day)
    holidays = sources.holidays.join(network, on="date", how="semi").sort("date")
    notes = sites.drop_nulls("note").group_by("note", maintain_order=True).agg(pl.col("site"))
    shown = {
        "title": peak_title(str(total["peak"])),
        "dates": f"{day(network['date'][0])} to {day(network['date'][-1])} {network['date'][-1].year}",
        "days": network.height,
        "model": total["model"],
        "cutoff": full_day(sites["cutoff_date"][0]),
        "total": of("forecast", amount)(total),
        "range": range_80(total),
        "last_year": _against_last_year(outlook, sources),
        "busiest": tabulate(
            busiest.head(5),
            {
                "Day": of("date", day),
                "Volume": of("forecast", amount),
                "Of an average day": of("times", "{:.1f}\u00d7"),
            },
        ),
        "site_names": sites["site"].to_list(),
        "heat_map_sites": min(sites.height, HEAT_MAP_SITES),
        "sites": tabulate(sites, _SITE_COLUMNS),
        "notes": notes.rows(),
        **_risks(outlook),
    }
    drawn = {
        "dayChart": charts.day_by_day(holidays),
        "heatMap": charts.heat_map(_heat_cells(outlook)),
        "dates": network["date"].cast(pl.String).to_list(),
        "dayNames": [day(when) for when in network["date"]],
        "partNames": list(PARTS.values()),
        "series": _series(outlook),
    }
    return shown, drawn


_SITE_COLUMNS = {
    "Site": of("site"),
    "Total": of("forecast", amount),
    "80% range": range_80,
    "On last year": of("growth", change),
    "Busiest day": of("busiest_date", day),
    **{label: of(part, amount) for part, label in PARTS.items()},
}


def _against_last_year(outlook: Outlook, sources: Sources) -> Context | None:
    sites, last_year = outlook.sites.drop_nulls("last_year"), outlook.last_year
    if last_year is None or sites.is_empty():
        return None
    first, last = (outlook.network_days["date"][end] - last_year.shift for end in (0, -1))
    paired, then = sites.select(pl.col("paired", "last_year").sum()).row(0)
    window = sources.scan("daily_volumes").filter(pl.col("date").is_between(last_year.start_date, last_year.end_date))
    gap = last_year.days_later
    return {
        "change": change(paired / then),
        "volume": amount(then),
        "dates": f"{day(first)} to {day(last)} {last.year}",
        "is_partial": paired < 0.999 * float(outlook.sites["forecast"].sum()),
        "holiday_moved": gap and f"{abs(gap)} day{'s' * (abs(gap) > 1)} {'later' if gap > 0 else 'earlier'}",
        "window_volume": amount(window.select(pl.col("volume").sum()).collect().item()),
        "window_days": (last_year.end_date - last_year.start_date).days + 1,
    }


def _risks(outlook: Outlook) -> Context:
    """Without capacities, a site's busiest day of the last year stands in."""
    sites = outlook.sites
    rated = sites.drop_nulls("risk")
    if rated.is_empty():
        records = sites.filter(pl.col("record") > 0).with_columns(ratio=pl.col("busiest") / pl.col("record"))
        columns = {"Site": of("site"), "Busiest day": of("busiest_date", day), "Of its record": of("ratio", "{:.0%}")}
        return {"rated": 0, "risks": tabulate(records.sort("ratio", descending=True).head(5), columns)}
    strained = rated.filter(pl.col("risk") >= AT_RISK).sort(pl.col("risk").round(2), "backlog", descending=True)
    brief = {"Site": of("site"), "Worst day": of("risk_date", day), "Chance": of("risk_chance", chance)}
    level = outlook.days.select(pl.col("service_level").max()).item()
    details = brief | {
        "Forecast": of("risk_forecast", amount),
        "Capacity": of("risk_capacity", amount),
        "Top backlog": of("backlog", amount),
        "In a bad case": of("backlog_at_service_level", amount),
        "Most shifts": of("shifts_needed", "{:,}"),
    }
    return {
        "rated": rated.height,
        "at_risk": strained.height,
        "risks": tabulate(strained, brief, 5),
        "capacity": tabulate(strained, details, 25),
        "service_level": level and f"{level:.1%}".replace(".0", ""),
    }


def _heat_cells(outlook: Outlook) -> pl.DataFrame:
    """In a large network: the sites at risk, then the largest."""
    is_at_risk = (pl.col("risk") >= AT_RISK).fill_null(False)
    sites = outlook.sites.with_row_index("number", 1).sort(is_at_risk, descending=True, maintain_order=True)
    cells = outlook.days.join(sites.head(HEAT_MAP_SITES).select("site", "number", "normal_level"), on="site")
    return cells.sort("number", "date").select(
        *("number", "site", "date", pl.col("forecast").round(1)),
        times=(pl.col("forecast") / pl.col("normal_level") * outlook.network_days.height)
        .round(2)
        .fill_nan(0)
        .clip(0, 99),
        is_at_risk=(pl.col("exceed_probability") >= AT_RISK).fill_null(pl.col("forecast") > pl.col("capacity")),
    )


def _series(outlook: Outlook) -> list[Context]:
    """The network's, then each site's in the picker's order."""
    columns = ("forecast", *BOUNDS, "actual", "last_year")
    network = outlook.sites.select(pl.col(list(PARTS)).sum()).row(0, named=True) | outlook.total
    days = outlook.days.partition_by("site", as_dict=True)
    frames = [outlook.network_days.select(*columns, "shifts_needed")]
    frames += [days[(site,)].select(*columns, *CAPACITY_COLUMNS) for site in outlook.sites["site"]]
    return [
        {
            "days": columnar(frame),
            "parts": _rounded([row[part] for part in PARTS]),
            "range": range_80(row),
            "total": amount(row["forecast"]),
        }
        for frame, row in zip(frames, [network, *outlook.sites.to_dicts()], strict=True)
    ]


def _rounded(parts: list[float]) -> list[float]:
    """Round the running sums, so that the parts as shown add up to the total as shown."""
    digits = 1 if abs(sum(parts)) < 10 else 0
    sums = [round(sum(parts[:count]), digits) for count in range(len(parts) + 1)]
    return [round(sums[count + 1] - sums[count], digits) for count in range(len(parts))]
