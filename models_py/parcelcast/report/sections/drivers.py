"""What each driver adds to the forecasts, and what it did to the backtests' errors."""

import polars as pl

from parcelcast.engine.backtest import IS_HARMFUL
from parcelcast.report.content import CellFormatter, Section, Table, cell, tabulate
from parcelcast.report.formats import date_span, job_name, percent, signed_amount
from parcelcast.report.language import _, translate_stored
from parcelcast.report.sources import Sources


def section(sources: Sources) -> Section | None:
    effects, scores = effects_table(sources), scores_table(sources)
    if not (effects or scores):
        return None
    context = {
        "effects": effects,
        "scores": scores,
        "warnings": _describe_harm(sources),
        "is_flattered": sources.read("driver_scores")["is_always_known"].any(),
    }
    return Section("drivers", _("What drivers add"), context)


def effects_table(sources: Sources, job: str | None = None) -> Table | None:
    """Tabulate each driver's effect on the forecast, for one job or for all of them.

    Rises and falls can cancel out, so each is shown as well as their sum.
    """
    effect = pl.col("effect")
    effects = sources.scan("driver_effects").filter(pl.col("job") == job if job else True)
    sums = effects.group_by("job", "driver").agg(
        effect.sum(),
        start_date=pl.min("date"),
        end_date=pl.max("date"),
        rises=effect.clip(lower_bound=0).sum(),
        falls=effect.clip(upper_bound=0).sum(),
    )
    columns = {
        **_label_columns(job),
        _("Known for"): date_span,
        _("Adds"): cell("rises", signed_amount),
        _("Takes away"): cell("falls", signed_amount),
        _("In all"): cell("effect", signed_amount),
    }
    return tabulate(sums.sort("driver", "job").collect(), columns)


def scores_table(sources: Sources, job: str | None = None) -> Table | None:
    """Tabulate the backtest's error with and without each driver, for one job or for all of them."""
    scores = sources.read("driver_scores").filter(pl.col("job") == job if job else True)
    columns = {
        **_label_columns(job),
        _("Days off by, without it"): cell("wape_without", percent),
        _("With it"): cell("wape_with", percent),
        _("Its values were"): cell("is_always_known", _describe_when_known),
    }
    return tabulate(scores.sort("driver", "job"), columns)


def _describe_harm(sources: Sources) -> list[str]:
    """Name each driver that made a backtest worse."""
    return [
        _(
            "{driver} made the backtest worse ({job}): days were off by {error_with} with it, and by {error_without} "
            "without it. Check its values and their dates, or take it out.",
            driver=translate_stored(row["driver"]),
            job=job_name(row["job"]),
            error_with=percent(row["wape_with"]),
            error_without=percent(row["wape_without"]),
        )
        for row in sources.read("driver_scores").filter(IS_HARMFUL).sort("driver", "job").to_dicts()
    ]


def _label_columns(job: str | None) -> dict[str, CellFormatter]:
    return {_("Driver"): cell("driver", translate_stored)} | ({} if job else {_("Forecast of"): cell("job", job_name)})


def _describe_when_known(is_always_known: bool) -> str:
    return _("taken as always known") if is_always_known else _("as known at the time")
