version: 1.0.0
uuid: 9f7560a8-d439-49b5-b33d-134830c61c72
database_uuid: 75391974-0f51-4e86-9db7-f3c4fb5596e3
schema: parcelcast
table_name: plan_against_actual
description: One row for each site and day of the plan that was approved last, and not withdrawn.
sql: |
  select site, date, planned, latest_forecast, actual
  from plan_days
  where plan = (select plan from plans where not is_withdrawn order by approved_at desc limit 1)
columns:
  - {column_name: site, type: TEXT, verbose_name: Site}
  - {column_name: date, type: DATE, is_dttm: true, verbose_name: Date}
  - {column_name: planned, type: DOUBLE PRECISION, verbose_name: Planned volume}
  - {column_name: latest_forecast, type: DOUBLE PRECISION, verbose_name: Latest forecast of the day}
  - {column_name: actual, type: DOUBLE PRECISION, verbose_name: Loaded volume}
metrics:
  - {metric_name: Plan, expression: sum(planned)}
  - {metric_name: Latest forecast, expression: sum(latest_forecast)}
  - metric_name: Actual
    description: A day is left out until sites with nine tenths of its planned volume have reported.
    expression: case when sum(case when actual is not null then planned end) >= 0.9 * sum(planned) then sum(actual) end
