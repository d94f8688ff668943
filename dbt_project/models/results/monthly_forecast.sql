{{ depends_on_job('monthly') }}

select * from {{ source('results', 'monthly_forecast') }}
