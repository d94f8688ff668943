with

earlier_peaks as (select * from {{ ref('int_earlier_peaks_ranked') }}),

outcomes as (select * from {{ ref('int_peak_outcomes_measured') }})

select
    earlier_peaks.peak,
    earlier_peaks.cutoff_date,
    outcomes.site,
    {% for peaks in [1, 2] %}
        max(outcomes.ratio_to_normal) filter (where earlier_peaks.peaks_back = {{ peaks }}) as ratio_{{ peaks }}p_back,
        max(outcomes.contract_sum) filter (where earlier_peaks.peaks_back = {{ peaks }})
            as contract_sum_{{ peaks }}p_back,
        max(outcomes.contract_median) filter (where earlier_peaks.peaks_back = {{ peaks }})
            as contract_median_{{ peaks }}p_back,
    {% endfor %}
    avg(outcomes.ratio_to_normal) as mean_peak_ratio
from earlier_peaks
inner join outcomes on earlier_peaks.earlier_peak = outcomes.peak and earlier_peaks.cutoff_date >= outcomes.usable_from
group by all
