"""Tell the planner of adjustments that are probably mistakes."""

import logging
from collections.abc import Sequence

import polars as pl

from parcelcast.config import Adjustment
from parcelcast.engine.adjustment_scopes import Scopes
from parcelcast.engine.adjustments import Label, label_adjustment
from parcelcast.errors import span, suggestion

logger = logging.getLogger(__name__)


def warn_of_adjustments(adjustments: Sequence[Adjustment], effects: pl.DataFrame, scopes: Scopes) -> None:
    """Warn of each adjustment that names no forecast site, changes nothing, or changes too much.

    One whose days have all passed has done its work, and is not mentioned.
    """
    coming: dict[Label, list[Adjustment]] = {}
    for adjustment in adjustments:
        if adjustment.last_date > scopes.cutoff_date:
            coming.setdefault(label_adjustment(adjustment), []).append(adjustment)
    effect_by_label = {(row["reason"], row["author"]): row for row in effects.iter_rows(named=True)}

    for label, parts in coming.items():
        name, effect = _name(label, parts[0].scenario), effect_by_label.get(label)
        for site in sorted({site for part in parts for site in part.sites or ()}.difference(scopes.sites)):
            hint = suggestion(site, scopes.sites) or " Correct the name; a renamed site goes by its new one."
            logger.warning("%s names %r, which is no forecast site.%s", name, site, hint)
        if effect is None:
            logger.warning(
                "%s touches no day of this forecast, which is for %s.", name, span(scopes.first_date, scopes.last_date)
            )
        elif effect["is_implausible"]:
            figures = (f"{effect[column]:,.0f}" for column in ("total_before", "total_after"))
            logger.warning(
                "%s takes the total from %s to %s, which is implausible for its sites and days. %s",
                *(name, *figures, _suggest_cure(parts[0])),
            )


def _name(label: Label, scenario: str | None) -> str:
    reason, author = label
    return f"The adjustment {reason!r}{f' by {author}' if author else ''}{f' in {scenario!r}' if scenario else ''}"


def _suggest_cure(adjustment: Adjustment) -> str:
    kind, _ = adjustment.change
    is_one_cell = adjustment.end in (None, adjustment.start) and len(adjustment.sites or ()) == 1
    if kind in ("add", "set") and not is_one_cell:
        return f"`{kind}` acts on each site and day. To share one amount over them all, write `{kind}_total`."
    return "Check its amount."
