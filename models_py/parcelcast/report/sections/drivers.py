"""What each driver adds to the forecasts, and what it did to the backtests' errors."""

import polars as pl

from parcelcast.report.content import Cell, Section, Table, of, tabulate
from parcelcast.report.formats import job_name, percent, signed_amount, span
from parcelcast.report.language import _, stored
from parcelcast.report.sources import Sources


def section(sources: Sources) -> Section | None:
    effects, scores = effects_table(sources), scores_table(sources)
    if not (effects or scores):
        return None
    shown = {
        "effects": effects,
        "scores": scores,
        "is_flattered": sources.read("driver_scores")["is_always_known"].any(),
    }
    return Section("drivers", _("What drivers add"), shown)


def effects_table(sources: Sources, job: str | None = None) -> Table | None:
    """Of one job, or of all. Rises and falls can cancel out, so each is given."""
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
        **_labels(job),
        _("Known for"): span,
        _("Adds"): of("rises", signed_amount),
        _("Takes away"): of("falls", signed_amount),
        _("In all"): of("effect", signed_amount),
    }
    return tabulate(sums.sort("driver", "job").collect(), columns)


def scores_table(sources: Sources, job: str | None = None) -> Table | None:
    scores = sources.read("driver_scores").filter(pl.col("job") == job if job else True)
    columns = {
        **_labels(job),
        _("Days off by, without it"): of("wape_without", percent),
        _("With it"): of("wape_with", percent),
        _("Its values were"): of("is_always_known", _when_known),
    }
    return tabulate(scores.sort("driver", "job"), columns)


def _labels(job: str | None) -> dict[str, Cell]:
    return {_("Driver"): of("driver", stored)} | ({} if job else {_("Forecast of"): of("job", job_name)})


def _when_known(is_always_known: bool) -> str:
    return _("taken as always known") if is_always_known else _("as known at the time")
