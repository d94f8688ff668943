with

earlier_peaks as (select * from {{ ref('int_earlier_peaks_ranked') }}),

outcomes as (select * from {{ ref('peak_outcomes') }})

select
    earlier_peaks.peak,
    earlier_peaks.cutoff_date,
    outcomes.site,
    count(*) as earlier_peaks,
    avg(outcomes.ratio_to_normal) as mean_peak_ratio,
    {% for peaks in [1, 2] %}
        max(outcomes.ratio_to_normal) filter (where earlier_peaks.peaks_back = {{ peaks }}) as ratio_{{ peaks }}p_back,
        max(outcomes.contract_sum) filter (where earlier_peaks.peaks_back = {{ peaks }})
            as contract_sum_{{ peaks }}p_back,
        max(outcomes.contract_median) filter (where earlier_peaks.peaks_back = {{ peaks }})
            as contract_median_{{ peaks }}p_back,
    {% endfor %}
    max(earlier_peaks.days_apart) filter (where earlier_peaks.is_last_year) as days_to_last_year
from earlier_peaks
inner join outcomes on earlier_peaks.earlier_peak = outcomes.peak
group by all
