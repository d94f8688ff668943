with

-- The checks judge what was loaded, spikes included.
site_days as (
    select * replace (if(is_set_aside and not is_spike, null, loaded_volume) as volume)
    from {{ ref('site_days') }}
),

settings as (select * from {{ ref('stg_settings') }}),

compared as (
    select
        *,
        -- Lumps and silences are normal in an order list.
        (select not settings.is_order_list from settings) as is_daily,
        max(volume) over (partition by site order by date rows between 28 preceding and 1 preceding) as recent_maximum,
        count(*) over (partition by site order by date) as days_open,
        quantile_disc(volume, 0.99) filter (where volume > 0) over (partition by site) as busy_day_volume,
        max(date) filter (where loaded_volume > 0) over (partition by site) as last_active_date,
        arg_max(quiet_days, date) over (partition by site) as latest_quiet_days
    from site_days
)

select
    site,
    date,
    volume,
    contract_volume,
    volume is null and not is_set_aside and date < last_active_date as is_gap,
    if(is_confirmed, null, {{ ratio('volume', 'busy_day_volume') }}) as ratio_to_busy_day,
    if(is_daily and days_open > 14 and not is_confirmed, {{ ratio('volume', 'recent_maximum') }}, null)
        as ratio_to_recent_maximum,
    if(is_daily and date = last_active_date, latest_quiet_days, null) as silent_days_since
from compared
