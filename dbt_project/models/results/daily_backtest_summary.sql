{{ depends_on_job('daily') }}

select * from {{ source('results', 'daily_backtest_summary') }}
