with

cutoffs as (select * from {{ ref('int_peak_cutoffs_listed') }}),

sites as (select * from {{ ref('int_fold_sites_selected') }}),

levels as (select * from {{ ref('int_lookback_levels_summarized') }}),

earlier_peaks as (select * from {{ ref('int_earlier_peaks_ranked') }}),

outcomes as (select * from {{ ref('peak_outcomes') }}),

contracts as (select * from {{ ref('int_peak_contracts_summarized') }}),

earlier as (
    select
        earlier_peaks.peak,
        earlier_peaks.cutoff_date,
        outcomes.site,
        {% for peaks in [1, 2] %}
            {% set is_that_peak = 'earlier_peaks.peaks_back = %d' % peaks %}
            max(outcomes.ratio_to_normal) filter (where {{ is_that_peak }}) as ratio_{{ peaks }}p_back,
            max(outcomes.contract_sum) filter (where {{ is_that_peak }}) as contract_sum_{{ peaks }}p_back,
            max(outcomes.contract_median) filter (where {{ is_that_peak }}) as contract_median_{{ peaks }}p_back,
        {% endfor %}
        avg(outcomes.ratio_to_normal) as mean_peak_ratio
    from earlier_peaks
    inner join outcomes
        on earlier_peaks.earlier_peak = outcomes.peak and earlier_peaks.cutoff_date >= outcomes.usable_from
    group by all
)

select
    cutoffs.peak,
    sites.site,
    cutoffs.cutoff_date,
    cutoffs.lead_days,

    levels.normal_level,
    earlier.ratio_1p_back,
    earlier.ratio_2p_back,
    earlier.mean_peak_ratio,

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
inner join sites on cutoffs.peak = sites.fold and cutoffs.cutoff_date = sites.cutoff_date
left join levels on sites.site = levels.site and cutoffs.cutoff_date = levels.cutoff_date
left join earlier
    on sites.site = earlier.site and cutoffs.peak = earlier.peak and cutoffs.cutoff_date = earlier.cutoff_date
left join contracts
    on sites.site = contracts.site and cutoffs.peak = contracts.peak and cutoffs.cutoff_date = contracts.cutoff_date
where sites.is_active
