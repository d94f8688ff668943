"""Keep the confirmations that came later out of a forecast from an earlier cutoff.

A confirmation changes which days the marts set aside, at every cutoff alike. So the marts are built once more for each
set of confirmations that some past cutoff did not know yet.
"""

import logging
from collections.abc import Sequence
from datetime import date

from parcelcast.config import FILE_NAME, Confirmation, Settings
from parcelcast.engine.fold import Fold
from parcelcast.errors import listing

logger = logging.getLogger(__name__)


def group_cutoffs_by_settings(settings: Settings, folds: Sequence[Fold]) -> list[tuple[Settings, list[date]]]:
    """Return the settings as they were known at past cutoffs, each with its cutoffs, where they differ from today's."""
    cutoffs_by_unknown: dict[tuple[int, ...], list[date]] = {}
    for fold in folds:
        unknown = tuple(
            index
            for index, confirmation in enumerate(settings.confirmations)
            if _can_affect(confirmation, fold) and (confirmation.known_on or date.min) > fold.cutoff_date
        )
        if unknown:
            cutoffs_by_unknown.setdefault(unknown, []).append(fold.cutoff_date)
    return [(_drop_confirmations(settings, unknown), cutoffs) for unknown, cutoffs in cutoffs_by_unknown.items()]


def warn_of_undated_confirmations(settings: Settings, folds: Sequence[Fold]) -> None:
    """Say which confirmations may give forecasts from past cutoffs hindsight, because they have no `known_on`."""
    numbers = [
        str(number)
        for number, confirmation in enumerate(settings.confirmations, start=1)
        if confirmation.known_on is None and any(_can_affect(confirmation, fold) for fold in folds)
    ]
    if numbers:
        logger.warning(
            "These confirmations in %s have no known_on, so forecasts from past cutoffs take them as known at once: "
            "number %s. That hindsight may flatter a backtest. Give each the known_on date on which you learnt it.",
            FILE_NAME,
            listing(numbers),
        )


def _can_affect(confirmation: Confirmation, fold: Fold) -> bool:
    """Tell whether a confirmation starts by the last cutoff from which any of the fold's days is forecast."""
    return bool((fold.days["cutoff_date"] >= confirmation.start).any())


def _drop_confirmations(settings: Settings, indexes: Sequence[int]) -> Settings:
    kept = [confirmation for index, confirmation in enumerate(settings.confirmations) if index not in indexes]
    return settings.model_copy(update={"confirmations": kept})
