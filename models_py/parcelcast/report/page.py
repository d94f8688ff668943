"""Put the sections together as one page, with its styles, data and chart library inside it."""

from datetime import date
from importlib.metadata import version

import jinja2
from markupsafe import Markup, escape

from parcelcast.report import formats, language
from parcelcast.report.chart_library import chart_library
from parcelcast.report.content import Section
from parcelcast.report.outlook import Outlook
from parcelcast.report.sections import (
    adjustments,
    answer,
    capacity,
    changes,
    customers,
    daily,
    drivers,
    evidence,
    history,
    monthly,
    next_day,
    notices,
    orders,
    peak_days,
    peak_sites,
    quality,
    sarima,
    study,
    tracking,
)
from parcelcast.report.sources import Sources

# Each returns None if it has nothing to show. The page leads with the peak or, without one, with the other jobs.
PEAK_SECTIONS = (
    answer.section,
    peak_days.section,
    history.section,
    changes.section,
    peak_sites.section,
    capacity.section,
)
JOB_SECTIONS = (daily.section, next_day.section, monthly.section)
EXPLAINING_SECTIONS = (
    customers.section,
    adjustments.section,
    notices.section,
    tracking.section,
    drivers.section,
    evidence.section,
)
LAST_SECTIONS = (orders.section, sarima.section, study.section, quality.section)


def render(sources: Sources) -> str:
    """The page, in the current language."""
    outlook = Outlook.read(sources)
    built: list[Section | None] = [build(outlook) for build in PEAK_SECTIONS] if outlook else []
    middle = (*EXPLAINING_SECTIONS, *JOB_SECTIONS) if outlook else (*JOB_SECTIONS, *EXPLAINING_SECTIONS)
    built += [build(sources) for build in (*middle, *LAST_SECTIONS)]
    sections = {section.name: section for section in built if section}
    data = {
        "charts": {name: chart for section in sections.values() for name, chart in section.charts.items()},
        "pickedCharts": {
            name: vars(chart) for section in sections.values() for name, chart in section.picked_charts.items()
        },
        **{name: section.script_data for name, section in sections.items() if section.script_data},
    }
    stale = {command: why for command, why in sources.staleness.items() if why and command.startswith("forecast")}
    return _template().render(
        sections=sections,
        language=language.current().tag,
        stale_commands=[f"parcelcast {command}" for command in stale],
        stale_reasons=[language.stored(why) for why in dict.fromkeys(stale.values())],
        is_synthetic=sources.is_synthetic,
        today=formats.full_day(date.today()),
        version=version("parcelcast"),
        data=data,
        chart_library=chart_library(sources.folder),
    )


def _template() -> jinja2.Template:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("parcelcast.report"), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    templates.globals |= {"_": _as_markup, "ngettext": language.ngettext, "number": language.number}
    templates.filters["code"] = Markup("<code>{}</code>").format
    return templates.get_template("report.html")


def _as_markup(message: str, **values: object) -> Markup:
    """The message and its values are escaped, but for a value that the template made markup of."""
    return escape(language.current().messages.gettext(message)).format(**values)
