with

spine as (select * from {{ ref('int_order_days_filled') }}),

sizes as (select * from {{ ref('int_site_sizes_measured') }}),

settings as (select * from {{ ref('stg_settings') }}),

-- A site's first days have less than a full history. The front is padded with unknowns.
windows as (
    select
        site,
        date as cutoff_date,
        quiet_days,
        volume,
        {{ usable_from() }} as usable_from,
        list_reverse(list_resize(list_reverse(list(volume) over fortnight), 14))[:13]
        || [if(known_to = date, volume, null)] as volumes,
        list_reverse(list_resize(list_reverse(list(is_working_day) over fortnight), 14, false)) as working_days,
        list_transform(range(14), lambda position: (weekday + position) % 7 + 1) as weekdays
    from spine
    window fortnight as (partition by site order by date rows 13 preceding)
)

select
    windows.site,
    windows.cutoff_date,
    windows.quiet_days < {{ closed_after_days() }} or settings.is_order_list as is_active,
    windows.volume,
    windows.usable_from,
    windows.volumes,
    windows.weekdays,
    windows.working_days,
    sizes.mean_volume,
    sizes.outlier_limit,
    sizes.size_group
from windows
inner join sizes on windows.site = sizes.site and windows.cutoff_date = sizes.cutoff_date
cross join settings
