{% set history_days = 14 %}

with

order_days as (select * from {{ ref('int_order_days_summarized') }}),

settings as (select * from {{ ref('stg_settings') }}),

histories as (
    select
        *,
        list(volume) over fortnight as recent_volumes,
        list(is_working_day) over fortnight as recent_working_days,
        list_transform(range({{ history_days }}), lambda place: (weekday + place) % 7 + 1) as weekdays
    from order_days
    window fortnight as (partition by site order by date rows {{ history_days - 1 }} preceding)
)

-- A site's first days have less than a full history, so the front is padded. A partial last day is unknown too.
select
    histories.site,
    histories.date as cutoff_date,
    histories.quiet_days < {{ closed_after_days() }} or settings.is_order_list as is_active,
    histories.volume,
    {{ usable_from('histories') }} as usable_from,
    list_reverse(list_resize(list_reverse(histories.recent_volumes), {{ history_days }}))[:{{ history_days - 1 }}]
    || [if(histories.known_to = histories.date, histories.volume, null)] as volumes,
    histories.weekdays,
    list_reverse(list_resize(list_reverse(histories.recent_working_days), {{ history_days }}, false)) as working_days,
    histories.mean_volume,
    histories.outlier_limit,
    histories.size_group
from histories
cross join settings
