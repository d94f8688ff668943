{{ depends_on_job('next_day') }}

select * from {{ source('results', 'next_day_forecast') }}
