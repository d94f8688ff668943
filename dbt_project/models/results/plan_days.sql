-- depends_on: {{ ref('peak_forecast_daily') }}
-- depends_on: {{ ref('daily_forecast') }}

select * from {{ source('results', 'plan_days') }}
