"""One command's work for one job: read the marts, forecast or backtest, and hand the results to the run."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import polars as pl

from parcelcast.engine.fold import KEY, Fold
from parcelcast.engine.intervals import QUANTILES
from parcelcast.engine.store import FitStore
from parcelcast.errors import ParcelcastError
from parcelcast.jobs import steps
from parcelcast.jobs.job import Inputs, Job
from parcelcast.jobs.steps import Results
from parcelcast.pipeline.adjustments import collect_adjustments, read_volumes_for_totals, refuse_unknown_groups
from parcelcast.pipeline.hindsight import group_cutoffs_by_settings, warn_of_undated_confirmations
from parcelcast.pipeline.outlooks import read_supply
from parcelcast.warehouse.features import Request, refresh_features
from parcelcast.warehouse.marts import count_sites, loaded_span, read_marts
from parcelcast.warehouse.planning_inputs import read_new_sites
from parcelcast.warehouse.runs import Run

# `forecast_history` keeps these columns of a forecast, where it has them.
_HISTORY_COLUMNS = ("model", "peak", "cutoff_date", *KEY, *QUANTILES, "model_forecast", "adjustment_reason")

FoldBuilder = Callable[[Inputs], Sequence[Fold]]


@dataclass
class JobRun:
    """One command's work for one job: it reads the marts, forecasts or backtests, and hands the results to the run."""

    run: Run
    job: Job
    fits: FitStore
    _requests: Sequence[Request] = field(default=(), init=False)

    def read_inputs(self, models: Sequence[str], requests: Sequence[Request] = ()) -> Inputs:
        """Bring the job's marts up to date, with rows for the requests, and read those that the models need."""
        self._requests = requests
        refresh_features(self.run, self.job.folders, requests)
        frames = read_marts(self.run.workspace, self.job.select_marts(models))
        settings = self.run.workspace.settings
        chronos2 = settings.chronos2.resolve_folder(self.run.workspace.folder)
        with self.run.workspace.warehouse.connection(read_only=True) as db:
            settings = settings.model_copy(
                update={"chronos2": chronos2, "adjustments": collect_adjustments(db, settings)}
            )
            return Inputs(frames, settings, self.fits, supply=read_supply(db, settings))

    def choose_models(self, names: list[str] | None, beside: Sequence[str] = ()) -> list[str]:
        """Return the models to backtest: those named, or else the defaults for a network of this size."""
        if names is None:
            names = list(dict.fromkeys([*self.job.models.list_defaults(count_sites(self.run.workspace)), *beside]))
        self.run.arguments["models"] = names
        return names

    def choose_cutoff(self, as_of: date | None) -> date:
        """Return `as_of` if it is a loaded day, or the last loaded day if there is no `as_of`."""
        first_date, last_date = loaded_span(self.run.workspace)
        if as_of is not None and not first_date <= as_of <= last_date:
            raise ParcelcastError(
                f"--as-of {as_of} is outside the loaded days, {first_date} to {last_date}. Choose one of them, and "
                "reach later days with --days."
            )
        return as_of or last_date

    def forecast(self, inputs: Inputs, build_fold: Callable[[Inputs], Fold], model: str, as_of: date | None) -> None:
        """Forecast, check the result, and keep it. With `as_of`, a confirmation that came later is left out."""
        if as_of is None:
            fold = build_fold(inputs)
        else:
            inputs, (fold,) = self.build_past_folds(inputs, lambda each: [build_fold(each)])
        inputs = inputs.as_known_at(fold.cutoff_date)
        if self.job.is_daily:
            inputs = self._add_planners_inputs(inputs, fold.cutoff_date)
        results = steps.forecast(self.job, inputs, fold, model)

        self._keep(results, stage="forecast")
        issued = results.days.select(pl.selectors.by_name(_HISTORY_COLUMNS, require_all=False))
        is_hindsight = as_of is not None and as_of < loaded_span(self.run.workspace)[1]
        self.run.add_to_history(self.job.name, issued.with_columns(is_hindsight=is_hindsight))

    def backtest(self, inputs: Inputs, build_folds: FoldBuilder, models: Sequence[str]) -> bool:
        """Backtest, check the result, and keep it. Return whether there was any fold to backtest."""
        inputs, folds = self.build_past_folds(inputs, build_folds)
        if folds:
            warn_of_undated_confirmations(inputs.settings, folds)
            self._keep(steps.backtest(self.job, inputs, folds, models), stage="backtest")
        return bool(folds)

    def build_past_folds(self, inputs: Inputs, build_folds: FoldBuilder) -> tuple[Inputs, list[Fold]]:
        """Build folds from past cutoffs, each from marts that know only the confirmations that were known by then.

        Returns:
            The inputs, with those earlier versions attached, and the folds.
        """
        folds = list(build_folds(inputs))
        earlier_versions: dict[date, Inputs] = {}
        for settings, cutoffs in group_cutoffs_by_settings(self.run.workspace.settings, folds):
            refresh_features(self.run, self.job.folders, self._requests, settings)
            marts = {name: column for name, column in self.job.marts.items() if name in inputs.frames}
            as_known = replace(inputs, frames=read_marts(self.run.workspace, marts))
            earlier_versions |= dict.fromkeys(cutoffs, as_known)
            rebuilt = {(fold.name, fold.cutoff_date): fold for fold in build_folds(as_known)}
            rebuilt = {key: fold for key, fold in rebuilt.items() if fold.cutoff_date in cutoffs}
            folds = [rebuilt.get((fold.name, fold.cutoff_date), fold) for fold in folds]
        if earlier_versions:
            refresh_features(self.run, self.job.folders, self._requests)
        return replace(inputs, earlier_versions=earlier_versions), folds

    def _add_planners_inputs(self, inputs: Inputs, cutoff_date: date) -> Inputs:
        with self.run.workspace.warehouse.connection(read_only=True) as db:
            refuse_unknown_groups(db, self.run.workspace.settings, cutoff_date)
            volumes = read_volumes_for_totals(db, inputs.settings.adjustments)
            return replace(inputs, new_sites=read_new_sites(db, cutoff_date), recent_volumes=volumes)

    def _keep(self, results: Results, stage: str) -> None:
        volumes_mart = "daily_volumes" if self.job.is_daily else "monthly_volumes"
        self.run.check_forecasts(f"{self.job.name}_{stage}", results.days, volumes_mart)
        self.run.replace(results.tables, self.job.name)
