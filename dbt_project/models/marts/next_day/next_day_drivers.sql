with

days as (select * from {{ ref('int_next_days_judged') }}),

revisions as (select * from {{ ref('driver_values') }}),

-- A past day keeps the value that was known on the day itself.
settled as (
    select
        driver,
        site,
        date,
        isodow(date) as weekday,
        arg_max(value, (precedence, known_on)) as value
    from revisions
    where known_on <= date
    group by all
),

habits as (
    select
        *,
        avg(value) over (partition by driver, site, weekday order by date rows 7 preceding) as weekday_mean,
        avg(abs(value)) filter (where value != 0) over (partition by driver, site order by date) as size
    from settled
),

recent as (
    select
        *,
        avg(value - weekday_mean) over (partition by driver, site order by date rows 6 preceding) as week_excess
    from habits
),

known as (
    select
        days.site,
        days.cutoff_date,
        days.date,
        revisions.driver,
        isodow(days.date) as weekday,
        arg_max(revisions.value, (revisions.precedence, revisions.known_on)) as value,
        year(max(revisions.known_on)) = 1 as is_always_known
    from days
    inner join revisions
        on days.site = revisions.site and days.date = revisions.date and days.cutoff_date >= revisions.known_on
    group by all
)

select
    known.site,
    known.cutoff_date,
    known.date,
    known.driver,
    coalesce((known.value - habits.weekday_mean) / recent.size, 0) as above_weekday,
    coalesce(recent.week_excess / recent.size, 0) as above_week,
    coalesce((recent.value - recent.weekday_mean) / recent.size, 0) as above_cutoff_day,
    coalesce(if(known.date = recent.date + 1, (known.value - recent.value) / recent.size, 0), 0) as above_day_before,
    known.is_always_known
from known
asof left join recent
    on known.driver = recent.driver and known.site = recent.site and known.cutoff_date >= recent.date
asof left join habits
    on
        known.driver = habits.driver
        and known.site = habits.site
        and known.weekday = habits.weekday
        and known.cutoff_date >= habits.date
