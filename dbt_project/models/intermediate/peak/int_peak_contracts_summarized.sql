with

cutoffs as (select * from {{ ref('int_peak_cutoffs_listed') }}),

peak_days as (select * from {{ ref('int_peak_days_listed') }}),

weekdays as (select * from {{ ref('int_lookback_weekdays_summarized') }}),

earlier_peaks as (select * from {{ ref('int_earlier_peaks_ranked') }}),

site_days as (select * from {{ ref('site_days') }}),

earlier_weekdays as (
    select
        earlier_peaks.peak,
        earlier_peaks.cutoff_date,
        site_days.site,
        peak_days.weekday,
        median(site_days.contract_volume) as contract_median
    from earlier_peaks
    inner join peak_days on earlier_peaks.earlier_peak = peak_days.peak
    inner join site_days on peak_days.date = site_days.date
    where earlier_peaks.peaks_back <= 2 and earlier_peaks.cutoff_date >= {{ usable_from('site_days') }}
    group by all
)

-- The contract model has one row a peak, so each weekday's figure is added up over the window's days.
select
    cutoffs.peak,
    cutoffs.cutoff_date,
    weekdays.site,
    count(*) * avg(weekdays.contract_1w_back) as contract_1w_back_sum,
    count(*) * avg(weekdays.contract_2w_back) as contract_2w_back_sum,
    count(*) * avg(earlier_weekdays.contract_median) as contract_peak_weekday_sum
from cutoffs
inner join peak_days on cutoffs.peak = peak_days.peak
inner join weekdays on cutoffs.cutoff_date = weekdays.cutoff_date and peak_days.weekday = weekdays.weekday
left join earlier_weekdays
    on
        cutoffs.peak = earlier_weekdays.peak
        and cutoffs.cutoff_date = earlier_weekdays.cutoff_date
        and weekdays.site = earlier_weekdays.site
        and weekdays.weekday = earlier_weekdays.weekday
group by all
