# Each of these has the rows of the source of the same name, where its columns are described.
models:
  - name: peak_forecast_daily
    description: One row for each row of the source `results.peak_forecast_daily`, which is made by `parcelcast forecast peak`, from these marts.
  - name: peak_backtest_summary
    description: One row for each row of the source `results.peak_backtest_summary`, which is made by `parcelcast backtest peak`, from these marts.
  - name: daily_forecast
    description: One row for each row of the source `results.daily_forecast`, which is made by `parcelcast forecast daily`, from these marts.
  - name: daily_backtest_summary
    description: One row for each row of the source `results.daily_backtest_summary`, which is made by `parcelcast backtest daily`, from these marts.
  - name: next_day_forecast
    description: One row for each row of the source `results.next_day_forecast`, which is made by `parcelcast forecast next-day`, from these marts.
  - name: next_day_backtest_summary
    description: One row for each row of the source `results.next_day_backtest_summary`, which is made by `parcelcast backtest next-day`, from these marts.
  - name: monthly_forecast
    description: One row for each row of the source `results.monthly_forecast`, which is made by `parcelcast forecast monthly`, from these marts.
  - name: monthly_backtest_summary
    description: One row for each row of the source `results.monthly_backtest_summary`, which is made by `parcelcast backtest monthly`, from these marts.
  - name: peak_forecast_totals
    description: One row for each row of the source `results.peak_forecast_totals`, which is made in Python, from the forecasts.
  - name: peak_forecast_network_daily
    description: One row for each row of the source `results.peak_forecast_network_daily`, which is made in Python, from the forecasts.
  - name: peak_capacity
    description: One row for each row of the source `results.peak_capacity`, which is made in Python, from the forecasts.
  - name: rollups
    description: One row for each row of the source `results.rollups`, which is made in Python, from the forecasts.
  - name: plan_days
    description: One row for each row of the source `results.plan_days`, which is made in Python, from the forecasts.
