"""Call a user's function for a fold, and keep whatever goes wrong in it from stopping anything else."""

import logging
import re
import sysconfig
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import ClassVar
from weakref import WeakKeyDictionary

import polars as pl

from parcelcast.engine.fold import DAYS, KEY, Fold, Forecast, Unfitted
from parcelcast.engine.store import FitStore
from parcelcast.forecasters.own.answers import MalformedAnswerError, read_answer
from parcelcast.forecasters.own.questions import Question, list_questions

logger = logging.getLogger(__name__)

SECONDS_BETWEEN_REPORTS = 5

Function = Callable[[pl.DataFrame, pl.DataFrame], object]


@dataclass(frozen=True, eq=False)
class OwnForecaster(Unfitted):
    """Forecasts with `function(history, future)`, in this process, once for each cutoff.

    Its answers are not stored beyond the command, because nothing shows that a function would give the same again.
    """

    reads: ClassVar[tuple[str, ...]] = (DAYS, "calendar_days", "training_days", "driver_values")

    name: str
    function: Function
    _reported: WeakKeyDictionary[FitStore, set[str]] = field(default_factory=WeakKeyDictionary, repr=False)
    """The faults that have been logged are noted here, under the fit store of their command."""

    def forecast(self, fold: Fold) -> Forecast:
        key = (self, fold.name, fold.cutoff_date, fold.start_date, fold.end_date)
        if key not in fold.marts.memo:
            fold.marts.memo[key] = self._forecast(fold)
        answer: Forecast = fold.marts.memo[key]
        return answer

    def _forecast(self, fold: Fold) -> Forecast:
        answers, note = [_keep_elapsed_days(fold)], f"The model {self.name} gave no forecast for some days."
        reported_at = time.monotonic()
        for question in list_questions(fold):
            try:
                answers.append(self._ask(question))
            except (Exception, SystemExit, pl.exceptions.PanicException) as error:
                self._report(error, question.cutoff_date, fold.fits)
                note = f"The model {self.name} failed."
            if time.monotonic() > reported_at + SECONDS_BETWEEN_REPORTS:
                logger.info("Your model %s has forecast from %s", self.name, question.cutoff_date)
                reported_at = time.monotonic()
        days = fold.days.select(KEY).join(pl.concat(answers), on=KEY, maintain_order="left")
        return Forecast(days, notes=dict.fromkeys(fold.days.join(days, on=KEY, how="anti")["site"], note))

    def _ask(self, question: Question) -> pl.DataFrame:
        # The function may change its frames in place, and its answer is checked against `future`.
        return read_answer(self.function(question.history, question.future.clone()), question.future)

    def _report(self, error: BaseException, cutoff_date: date, command: FitStore) -> None:
        """Log a failure, unless it differs from an earlier one only in its figures."""
        fault = _describe_fault(error)
        message = f"At the cutoff {cutoff_date}, your model {self.name} {fault}."
        if (kind := re.sub(r"\d+", "", fault)) not in (reported := self._reported.setdefault(command, set())):
            reported.add(kind)
            logger.warning("%s The fallback stands in wherever it fails.", message)
            logger.debug("The traceback of your model %s:", self.name, exc_info=error)


def _describe_fault(error: BaseException) -> str:
    """Continue a sentence about the model with what it did wrong, and for an exception the line of the user's."""
    if isinstance(error, MalformedAnswerError):
        return f"{error}. It must return one `forecast` for each `site` and `date` of `future`"
    own = [frame for frame in traceback.extract_tb(error.__traceback__) if not _is_library_file(frame.filename)]
    place = f" in {own[-1].filename}, line {own[-1].lineno}" if own else ""
    first_line = str(error).strip().partition("\n")[0].rstrip(".")
    return f"raised {type(error).__name__}{place}{': ' * bool(first_line)}{first_line}"


def _is_library_file(name: str) -> bool:
    folders = [
        Path(__file__).parents[2],
        *(Path(sysconfig.get_path(kind)) for kind in ("stdlib", "purelib", "platlib")),
    ]
    return name.startswith("<frozen") or any(Path(name).is_relative_to(folder) for folder in folders)


def _keep_elapsed_days(fold: Fold) -> pl.DataFrame:
    """Answer for the days of a peak that had passed at the cutoff, which the function is not asked about."""
    elapsed = fold.days.filter(pl.col("date") <= pl.col("cutoff_date"))
    known = pl.coalesce("known_volume", pl.selectors.by_name("usual_volume", require_all=False))
    return elapsed.select(*KEY, forecast=known.cast(pl.Float64))
