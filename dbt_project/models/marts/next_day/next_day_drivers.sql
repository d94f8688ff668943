with

days as (select * from {{ ref('int_next_day_targets_listed') }}),

revisions as (select * from {{ ref('driver_values') }}),

leads as (select * from {{ ref('driver_leads') }}),

-- The recent values that the trees follow are the final ones, as known on each day itself.
final_values as (
    select
        driver,
        site,
        date,
        isodow(date) as weekday,
        arg_max_null(value, (precedence, known_on)) as value
    from revisions
    where known_on <= date
    group by all
),

weekday_means as (
    select
        *,
        avg(value) over (partition by driver, site, weekday order by date rows 7 preceding) as weekday_mean,
        avg(abs(value)) filter (where value != 0) over (partition by driver, site order by date) as typical_size
    from final_values
),

recent as (
    select
        *,
        avg(value - weekday_mean) over (partition by driver, site order by date rows 6 preceding) as week_excess
    from weekday_means
),

known_values as (
    select
        days.site,
        days.cutoff_date,
        days.date,
        leads.driver,
        isodow(days.date) as weekday,
        leads.value,
        leads.longest_lead_days = days.date - date '0001-01-01' as is_always_known
    from days
    inner join leads
        on
            days.site = leads.site
            and days.date = leads.date
            and days.date - days.cutoff_date between leads.shortest_lead_days and leads.longest_lead_days
)

select
    known_values.site,
    known_values.cutoff_date,
    known_values.date,
    known_values.driver,
    known_values.value,
    coalesce(weekday_means.weekday_mean, known_values.value) as usual_value,
    coalesce(recent.week_excess / recent.typical_size, 0) as above_week,
    coalesce((recent.value - recent.weekday_mean) / recent.typical_size, 0) as above_cutoff_day,
    coalesce(if(known_values.date = recent.date + 1, (known_values.value - recent.value) / recent.typical_size, 0), 0)
        as above_day_before,
    known_values.is_always_known
from known_values
asof left join recent
    on
        known_values.driver = recent.driver
        and known_values.site = recent.site
        and known_values.cutoff_date >= recent.date
asof left join weekday_means
    on
        known_values.driver = weekday_means.driver
        and known_values.site = weekday_means.site
        and known_values.weekday = weekday_means.weekday
        and known_values.cutoff_date >= weekday_means.date
