"""Put the sections together as one page, with its styles, data and chart library inside it."""

import re
from datetime import date
from importlib.metadata import version

import altair as alt
import jinja2
import vl_convert

from parcelcast.report import evidence, other_jobs
from parcelcast.report.coming_days import daily_section
from parcelcast.report.coming_peak import outlook_section
from parcelcast.report.content import Sources, full_day


def render(sources: Sources) -> str:
    outlook, outlook_data = outlook_section(sources) if sources.read("peak_forecast_totals").height else (None, {})
    backtest, backtest_data = (
        evidence.backtest_section(sources) if sources.read("peak_backtest_summary").height else (None, {})
    )
    daily, daily_data = daily_section(sources)
    monthly, monthly_data = other_jobs.monthly_section(sources)
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("parcelcast.report"), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    return templates.get_template("report.html").render(
        outlook=outlook,
        backtest=backtest,
        tracking=evidence.tracking_section(sources),
        quality=evidence.quality_section(sources),
        daily=daily,
        next_day=other_jobs.next_day_section(sources),
        monthly=monthly,
        study=other_jobs.study_section(sources),
        stale={command: why for command, why in sources.staleness.items() if why and command.startswith("forecast")},
        is_synthetic=sources.is_synthetic,
        today=full_day(date.today()),
        version=version("parcelcast"),
        data=outlook_data | backtest_data | daily_data | monthly_data,
        chart_library=_chart_library(),
    )


def _chart_library() -> str:
    wanted = ".".join(alt.VEGALITE_VERSION.split(".")[:2])
    bundled = wanted if wanted in vl_convert.get_vegalite_versions() else None
    return re.sub(r"(?i)<(/script|!--)", r"<\\\1", vl_convert.javascript_bundle(vl_version=bundled))  # type: ignore[call-arg]
