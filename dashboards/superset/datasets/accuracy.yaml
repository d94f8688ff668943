version: 1.0.0
uuid: e34f446b-e729-4516-a3e8-d53b0ec06956
database_uuid: 75391974-0f51-4e86-9db7-f3c4fb5596e3
schema: parcelcast
table_name: accuracy
description: One row for each model of the latest backtest of past peaks.
sql: |
  select model, peaks, mape / 100 as total_error, daily_wape / 100 as daily_error, daily_coverage_80 / 100 as in_range
  from peak_backtest_summary
columns:
  - {column_name: model, type: TEXT, verbose_name: Model}
  - {column_name: peaks, type: BIGINT, verbose_name: Peaks}
  - {column_name: total_error, type: DOUBLE PRECISION, verbose_name: Totals off by}
  - {column_name: daily_error, type: DOUBLE PRECISION, verbose_name: Days off by}
  - {column_name: in_range, type: DOUBLE PRECISION, verbose_name: In 80% range}
metrics: []
