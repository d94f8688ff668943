with

lookback as (select * from {{ ref('int_lookback_volumes_listed') }}),

reported as (
    select
        site,
        cutoff_date,
        weekday,
        coalesce(median(volume) filter (where normal_weeks_back <= 4), median(volume)) as normal_volume,
        {% for weeks in [1, 2, 3] %}
            max(volume) filter (where weeks_back = {{ weeks }}) as volume_{{ weeks }}w_back,
        {% endfor %}
        max(contract_volume) filter (where normal_weeks_back = 1) as contract_1w_back,
        max(contract_volume) filter (where normal_weeks_back = 2) as contract_2w_back
    from lookback
    group by all
),

every_weekday as (
    select
        site,
        cutoff_date,
        unnest(range(1, 8)) as weekday,
        avg(normal_volume) as normal_level
    from reported
    group by site, cutoff_date
)

-- A weekday that the site has not reported lately takes the mean of those it has.
select
    every_weekday.*,
    coalesce(reported.normal_volume, every_weekday.normal_level) as normal_volume,
    reported.volume_1w_back,
    reported.volume_2w_back,
    reported.volume_3w_back,
    reported.contract_1w_back,
    reported.contract_2w_back
from every_weekday
left join reported
    on
        every_weekday.site = reported.site
        and every_weekday.cutoff_date = reported.cutoff_date
        and every_weekday.weekday = reported.weekday
