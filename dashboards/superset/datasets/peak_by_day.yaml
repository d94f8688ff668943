version: 1.0.0
uuid: c1ebc097-791f-4041-aad1-57f8ae7a1cd3
database_uuid: 75391974-0f51-4e86-9db7-f3c4fb5596e3
schema: parcelcast
table_name: peak_by_day
description: One row for each day of the coming peak, for all sites together.
sql: |
  select date, forecast, lower_80, upper_80
  from peak_forecast_network_daily
columns:
  - {column_name: date, type: DATE, is_dttm: true, verbose_name: Date}
  - {column_name: forecast, type: DOUBLE PRECISION, verbose_name: Forecast of the day}
  - {column_name: lower_80, type: DOUBLE PRECISION, verbose_name: Lower 80% bound}
  - {column_name: upper_80, type: DOUBLE PRECISION, verbose_name: Upper 80% bound}
metrics:
  - {metric_name: Forecast, expression: sum(forecast)}
  - {metric_name: "80% range, low", expression: sum(lower_80)}
  - {metric_name: "80% range, high", expression: sum(upper_80)}
