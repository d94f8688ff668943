{{ depends_on_job('peak') }}

select * from {{ source('results', 'peak_backtest_summary') }}
