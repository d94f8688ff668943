version: 1.0.0
uuid: 0a239060-370b-4599-9437-c956d14ae715
database_uuid: 75391974-0f51-4e86-9db7-f3c4fb5596e3
schema: parcelcast
table_name: sites_at_risk
description: One row for each site with a chance of 20% or more of exceeding its capacity on a day still to come.
sql: |
  select
      site,
      min(date) as first_date,
      count(*) as days_at_risk,
      max(exceed_probability) as highest_chance,
      max(backlog) as largest_backlog
  from peak_capacity
  where exceed_probability >= 0.2 and date > cutoff_date
  group by site
columns:
  - {column_name: site, type: TEXT, verbose_name: Site}
  - {column_name: first_date, type: DATE, is_dttm: true, verbose_name: From}
  - {column_name: days_at_risk, type: BIGINT, verbose_name: Days}
  - {column_name: highest_chance, type: DOUBLE PRECISION, verbose_name: Chance}
  - {column_name: largest_backlog, type: DOUBLE PRECISION, verbose_name: Backlog}
metrics: []
