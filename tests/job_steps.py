"""Run a job on marts that are already in memory, as its command would."""

from parcelcast.jobs import daily, monthly, monthly_folds, next_day, next_day_folds, peak, steps


def forecast_peak(inputs, model, name, lead_days):
    return steps.forecast(peak.JOB, inputs, peak.build_forecast_fold(inputs, name, lead_days), model)


def backtest_peak(inputs, models, last, lead_days):
    return steps.backtest(peak.JOB, inputs, peak.build_backtest_folds(inputs, lead_days, last), models)


def peak_tables(inputs, fold, model):
    """Return one fold's `daily`, `totals`, `network_daily` and `network_total`."""
    tables = steps.forecast(peak.JOB, inputs, fold, model).tables
    return {name: tables[f"peak_forecast_{name}"] for name in ("daily", "totals", "network_daily", "network_total")}


def forecast_daily(inputs, model, cutoff_date, days):
    return steps.forecast(daily.JOB, inputs, daily.build_forecast_fold(inputs, cutoff_date, days), model)


def backtest_daily(inputs, models, cutoffs, days):
    return steps.backtest(daily.JOB, inputs, daily.build_backtest_folds(inputs, cutoffs, days), models)


def forecast_next_day(inputs, model, cutoff_date, days):
    fold = next_day_folds.build_forecast_fold(inputs, cutoff_date, days)
    stale_after_days = inputs.settings.next_day.stale_after_days
    fold = next_day_folds.wind_back_to_saved_fit(fold, model, next_day.MODELS.get(model), stale_after_days)
    return steps.forecast(next_day.JOB, inputs, fold, model)


def backtest_next_day(inputs, models, test_days):
    return steps.backtest(next_day.JOB, inputs, [next_day_folds.build_backtest_fold(inputs, test_days)], models)


def forecast_monthly(inputs, model, months):
    return steps.forecast(monthly.JOB, inputs, monthly_folds.build_forecast_fold(inputs, months, None), model)


def backtest_monthly(inputs, models, test_months, one_step):
    fold = monthly_folds.build_backtest_fold(inputs, test_months, one_step)
    return steps.backtest(monthly.JOB, inputs, [fold], models)
