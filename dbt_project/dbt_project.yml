name: parcelcast
profile: parcelcast
require-dbt-version: ">=1.11.0"

flags:
  send_anonymous_usage_stats: false

models:
  parcelcast:
    staging:
      +schema: staging
      +materialized: view
    intermediate:
      +schema: intermediate
      +materialized: table
    marts:
      +schema: marts
      +materialized: table
