-- depends_on: {{ ref('peak_forecast_daily') }}

select * from {{ source('results', 'peak_forecast_totals') }}
