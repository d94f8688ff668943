"""Sum the loaded volumes to the months that have been forecast. This follows each load, so it cannot wait for dbt."""

from parcelcast.warehouse.database import Connection, existing_tables

MAX_FILLED_DAYS = 3  # This must match int_site_months_summed.sql.

_CALENDAR_TABLES = {"raw.holidays", "raw.regional_holidays", "raw.periods"}
# A site works on a weekday if it had volume on it at least half as often as on its most regular one, in the month and
# the four weeks before. Such a day without a row is unreported, unless it is a holiday or declared closed.
_SUMS_OF_DAYS = """(
with recursive site_settings as (
    select site, attribute, arg_max_null(value, load_id) as value from raw.sites group by all
),
renamings as (
    select site, value as successor from site_settings where attribute = 'continues_as' and value is not null
),
later_names as (
    from renamings
    union select later_names.site, renamings.successor
    from later_names inner join renamings on later_names.successor = renamings.site
),
forecast_months as (select distinct date as month from results.forecast_history where job = 'monthly'),
merged as (
    select coalesce(successor, site) as site, date, sum(volume) as volume
    from raw.volumes left join (from later_names where successor not in (select site from renamings)) using (site)
    where date >= (select min(month) - 56 from forecast_months)
    group by all
),
usual as (
    select site, date, median(volume) over (partition by site, isodow(date) order by date rows 3 preceding) as volume
    from merged anti join raw.holidays using (date)
),
working_weekdays as (
    select site, month, isodow(date) as weekday
    from forecast_months inner join merged on date between month - 28 and last_day(month)
    where volume > 0
    group by site, month, weekday
    qualify 2 * count(*) >= max(count(*)) over (partition by site, month)
),
working_days as (
    select site, unnest(generate_series(month, last_day(month), interval 1 day))::date as date, weekday
    from working_weekdays
),
days_off as (
    select site, date from site_settings inner join raw.regional_holidays on value = subdivision
    where attribute = 'subdivision'
),
unreported as (
    from working_days as days anti join merged using (site, date) anti join days_off using (site, date)
    where isodow(date) = weekday and not {is_order_list}
        and (site in (select site from days_off) or date not in (select date from raw.holidays))
        and not exists (
            from raw.periods where kind = 'closure' and coalesce(periods.site = days.site, true)
            and days.date between start_date and end_date
        )
),
month_days as (
    select site, date, volume, false as is_unreported from merged
    union all
    select unreported.site, unreported.date, usual.volume, true from unreported
    asof left join usual
        on unreported.site = usual.site and weekday = isodow(usual.date) and unreported.date > usual.date
    union all
    -- A list of orders has no row for a day without any.
    select distinct site, date, 0, false from results.forecast_history where job = 'monthly' and {is_order_list}
),
last_loaded as (select max(date) as last_date from raw.volumes)
select site, month as date, sum(volume) as volume
from month_days inner join forecast_months on date_trunc('month', date) = month cross join last_loaded
group by site, month, last_date
having if({is_order_list}, last_day(month) <= last_date, not bool_or(is_unreported and date > last_date))
    and count(*) filter (is_unreported) <= {max_filled_days}
    and count(volume) = count(*)
    and not bool_and(is_unreported)
)"""


def select_monthly_actuals(db: Connection, is_order_list: bool) -> str:
    """Return a subquery with the `site`, `date` and `volume` of each month that is over and complete.

    As in the mart `monthly_volumes`, a few unreported working days count at their weekday's median, and a month with
    more is left out.
    """
    ((grain,),) = db.sql("select grain from meta.workspace").fetchall()
    if grain == "daily" and existing_tables(db) >= _CALENDAR_TABLES:
        return _SUMS_OF_DAYS.format(is_order_list=is_order_list, max_filled_days=MAX_FILLED_DAYS)
    return f"(from raw.volumes where {grain == 'monthly'})"
