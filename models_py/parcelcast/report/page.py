"""Assemble sections into self-contained HTML pages: the report, a plan's page and a site's page."""

from collections.abc import Iterable, Sequence
from datetime import date
from functools import cache
from importlib.metadata import version

import jinja2
from markupsafe import Markup, escape

from parcelcast.report import formats, issued, language
from parcelcast.report.chart_library import chart_library
from parcelcast.report.content import Section, Table
from parcelcast.report.language import _
from parcelcast.report.outlook import Outlook
from parcelcast.report.plan_list import LinkedPage
from parcelcast.report.reference import Reference
from parcelcast.report.review import adjustments as plan_adjustments
from parcelcast.report.review import answer as plan_answer
from parcelcast.report.review import days as plan_days
from parcelcast.report.review import ranges as plan_ranges
from parcelcast.report.review import resources as plan_resources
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
    plans,
    progress,
    quality,
    resources,
    sarima,
    scenarios,
    site,
    study,
    tracking,
)
from parcelcast.report.site_days import SiteDays
from parcelcast.report.sources import Sources

# Each function builds one section, or returns None if it has nothing to show. The page opens with the peak forecast if
# there is one, and otherwise with the other jobs.
PEAK_SECTIONS = (answer.section, peak_days.section, progress.section, peak_sites.section, capacity.section)
DECIDING_SECTIONS = (resources.section, scenarios.section, bookings.section)
PEAK_HISTORY_SECTIONS = (changes.section, history.section)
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

# A site's page is shrunk to fit one sheet of A4 or Letter. These are heights in CSS pixels.
SHEET_HEIGHT, SITE_PAGE_HEIGHT, TABLE_ROW_HEIGHT, NOTE_HEIGHT = 940, 880, 24, 66
MAX_PRINT_ZOOM = 0.8


def render(sources: Sources, linked_pages: Sequence[LinkedPage] = ()) -> str:
    """Render the report as HTML, in the current language. It links to the plans' pages that are given."""
    outlook = Outlook.read(sources)
    deciding = [*(build(sources) for build in DECIDING_SECTIONS), plans.section(linked_pages)]
    jobs, explaining, last = (
        [build(sources) for build in builders] for builders in (JOB_SECTIONS, EXPLAINING_SECTIONS, LAST_SECTIONS)
    )
    values = {
        "reviews": plans.announce_reviews(linked_pages),
        "is_hindsight": any(
            issued.is_hindsight(sources, job) for job in (["peak"] if outlook else issued.FORECAST_TABLES)
        ),
        **_describe_staleness(sources),
    }
    if outlook is None:
        sections = [*jobs, *deciding, *explaining, *last]
        return _render("report.html", sources, sections, kicker="parcelcast", page_title=_("Volume forecast"), **values)
    peak, peak_history = ([build(outlook) for build in builders] for builders in (PEAK_SECTIONS, PEAK_HISTORY_SECTIONS))
    return _render(
        "report.html",
        sources,
        [*peak, *deciding, *peak_history, *explaining, *jobs, *last],
        kicker=_("Peak under way") if outlook.has_begun and not outlook.has_ended else _("Peak forecast"),
        page_title=formats.peak_title(outlook.total["peak"]),
        subtitle=_describe_span(outlook.first_date, outlook.last_date, outlook.sites.height, outlook.cutoff_date),
        model=outlook.total["model"],
        **values,
    )


def render_plan(sources: Sources, reference: Reference) -> str:
    """Render the page of one plan, or of the forecast that stands in for one."""
    about = reference.about
    sections = [
        plan_answer.section(sources, reference),
        plan_days.section(sources, reference),
        plan_days.heat_map_section(sources, reference),
        progress.build_section(reference),
        plan_ranges.section(reference),
        plan_adjustments.section(sources, reference),
        plan_resources.section(sources, reference),
        plan_resources.capacity_section(reference),
    ]
    running = _("Plan under way") if reference.has_actuals else _("Plan")
    return _render(
        "plan.html",
        sources,
        sections,
        kicker=_("How it went") if reference.has_ended else running,
        page_title=reference.subject,
        subtitle=_describe_span(about["start_date"], about["end_date"], reference.sites.height, about["cutoff_date"]),
        model=about["model"],
        is_hindsight=about["is_hindsight"],
        about=about,
        approved=about["approved_at"] and formats.full_day(about["approved_at"].date()),
    )


def render_site(sources: Sources, name: str, plan: Reference | None = None) -> str:
    """Render one site's page, which holds no figure of any other site. With `plan`, it is of that plan's days."""
    view = SiteDays.read(sources, name, plan)
    section = site.section(sources, view)
    rows = sum(len(table.rows) for table in section.context.values() if isinstance(table, Table))
    height = SITE_PAGE_HEIGHT + TABLE_ROW_HEIGHT * rows + NOTE_HEIGHT * len(section.context["notes"])
    is_frozen = plan is not None and view.outlook is None
    return _render(
        "site.html",
        sources,
        [section],
        kicker=view.subject,
        page_title=name,
        subtitle=[
            formats.days_between(view.days["date"][0], view.days["date"][-1]),
            _("volumes to {date}", date=formats.full_day(view.today)),
        ],
        model=view.model,
        about=view.reference and view.reference.about,
        print_zoom=round(min(MAX_PRINT_ZOOM, SHEET_HEIGHT / height), 3),
        is_hindsight=plan.about["is_hindsight"] if plan and is_frozen else issued.is_hindsight(sources, view.job),
        **({} if is_frozen else _describe_staleness(sources)),
    )


def _describe_span(first_date: date, last_date: date, sites: int, cutoff_date: date) -> list[str]:
    cutoff = _("from volumes to {date}", date=formats.full_day(cutoff_date))
    return [formats.days_between(first_date, last_date), formats.site_count(sites), cutoff]


def _describe_staleness(sources: Sources) -> dict[str, object]:
    stale_forecasts = {
        command: reason for command, reason in sources.staleness.items() if reason and command.startswith("forecast")
    }
    return {
        "overdue_days": sources.overdue_days,
        "stale_commands": [f"parcelcast {command}" for command in stale_forecasts],
        "stale_reasons": [language.translate_stored(reason) for reason in dict.fromkeys(stale_forecasts.values())],
    }


def _render(template: str, sources: Sources, built: Iterable[Section | None], **values: object) -> str:
    sections = {section.name: section for section in built if section}
    script_data = {
        "charts": {name: chart for section in sections.values() for name, chart in section.charts.items()},
        "pickerCharts": {
            name: vars(chart) for section in sections.values() for name, chart in section.picker_charts.items()
        },
        "rangeSeparator": _("{first} to {last}", first="", last=""),
        **{name: section.script_data for name, section in sections.items() if section.script_data},
    }
    html = (
        _create_environment()
        .get_template(template)
        .render(
            sections=sections,
            language=language.current_language().tag,
            is_synthetic=sources.is_synthetic,
            today=formats.full_day(date.today()),
            version=version("parcelcast"),
            data=script_data,
            chart_library=chart_library(sources.folder),
            **values,
        )
    )
    return html.lstrip()


@cache
def _create_environment() -> jinja2.Environment:
    # The line break after a block is kept, since it may be all that parts two sentences.
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("parcelcast.report"), autoescape=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    environment.globals |= {"_": _translate_and_escape, "ngettext": language.ngettext, "number": language.number}
    environment.filters["code"] = Markup("<code>{}</code>").format
    return environment


def _translate_and_escape(message: str, **values: object) -> Markup:
    """Translate a message and escape it and its values, except values that the template marked as markup."""
    return escape(language.current_language().messages.gettext(message)).format(**values)
