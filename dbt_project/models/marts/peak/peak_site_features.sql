with

cutoffs as (select * from {{ ref('peak_cutoffs') }}),

site_days as (select * from {{ ref('site_days') }}),

levels as (select * from {{ ref('int_levels_summarized') }}),

earlier as (select * from {{ ref('int_earlier_peaks_summarized') }}),

growth as (select * from {{ ref('int_yearly_growth_measured') }}),

contracts as (select * from {{ ref('int_peak_contracts_summarized') }})

select
    cutoffs.peak,
    site_days.site,
    cutoffs.cutoff_date,
    cutoffs.lead_days,
    site_days.quiet_days < 28 as is_active,
    coalesce(earlier.earlier_peaks, 0) as earlier_peaks,

    levels.normal_level,
    earlier.ratio_1p_back,
    earlier.ratio_2p_back,
    earlier.mean_peak_ratio,
    earlier.days_to_last_year,
    growth.yearly_growth,

    contracts.contract_1w_back_sum,
    contracts.contract_2w_back_sum,
    levels.contract_week_median,
    levels.contract_month_sum,
    levels.contract_month_median,

    earlier.contract_sum_1p_back,
    earlier.contract_sum_2p_back,
    earlier.contract_median_1p_back,
    earlier.contract_median_2p_back,
    contracts.contract_peak_weekday_sum
from cutoffs
inner join site_days on cutoffs.cutoff_date = site_days.date
left join levels on site_days.site = levels.site and cutoffs.cutoff_date = levels.cutoff_date
left join earlier
    on site_days.site = earlier.site and cutoffs.peak = earlier.peak and cutoffs.cutoff_date = earlier.cutoff_date
left join contracts
    on site_days.site = contracts.site and cutoffs.peak = contracts.peak and cutoffs.cutoff_date = contracts.cutoff_date
left join growth
    on site_days.site = growth.site and cutoffs.peak = growth.peak and cutoffs.cutoff_date = growth.cutoff_date
