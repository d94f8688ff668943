"""Assemble the sections into one self-contained HTML page, with its styles, data and chart library embedded."""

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
    bookings,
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

# Each function builds one section, or returns None if it has nothing to show. The page opens with the peak forecast if
# there is one, and otherwise with the other jobs.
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
    bookings.section,
    customers.section,
    adjustments.section,
    notices.section,
    tracking.section,
    drivers.section,
    evidence.section,
)
LAST_SECTIONS = (orders.section, sarima.section, study.section, quality.section)


def render(sources: Sources) -> str:
    """Render the report as HTML, in the current language."""
    outlook = Outlook.read(sources)
    built: list[Section | None] = [build(outlook) for build in PEAK_SECTIONS] if outlook else []
    middle_sections = (*EXPLAINING_SECTIONS, *JOB_SECTIONS) if outlook else (*JOB_SECTIONS, *EXPLAINING_SECTIONS)
    built += [build(sources) for build in (*middle_sections, *LAST_SECTIONS)]
    sections = {section.name: section for section in built if section}
    script_data = {
        "charts": {name: chart for section in sections.values() for name, chart in section.charts.items()},
        "pickerCharts": {
            name: vars(chart) for section in sections.values() for name, chart in section.picker_charts.items()
        },
        **{name: section.script_data for name, section in sections.items() if section.script_data},
    }
    stale_forecasts = {
        command: reason for command, reason in sources.staleness.items() if reason and command.startswith("forecast")
    }
    return _load_template().render(
        sections=sections,
        language=language.current_language().tag,
        stale_commands=[f"parcelcast {command}" for command in stale_forecasts],
        stale_reasons=[language.translate_stored(reason) for reason in dict.fromkeys(stale_forecasts.values())],
        is_synthetic=sources.is_synthetic,
        today=formats.full_day(date.today()),
        version=version("parcelcast"),
        data=script_data,
        chart_library=chart_library(sources.folder),
    )


def _load_template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("parcelcast.report"), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    environment.globals |= {"_": _translate_and_escape, "ngettext": language.ngettext, "number": language.number}
    environment.filters["code"] = Markup("<code>{}</code>").format
    return environment.get_template("report.html")


def _translate_and_escape(message: str, **values: object) -> Markup:
    """Translate a message and escape it and its values, except values that the template marked as markup."""
    return escape(language.current_language().messages.gettext(message)).format(**values)
