select
    site,
    'spike' as kind,
    date as start_date,
    date as end_date,
    factor,
    date as first_cutoff_date,
    date + 364 as last_cutoff_date
from {{ ref('int_spikes_detected') }}

union all
select
    site,
    'partial_day' as kind,
    date as start_date,
    date as end_date,
    factor,
    date as first_cutoff_date,
    date as last_cutoff_date
from {{ ref('int_partial_days_detected') }}

union all
select
    site,
    'capped' as kind,
    date as start_date,
    date as end_date,
    demand / volume as factor,
    date as first_cutoff_date,
    date + 364 as last_cutoff_date
from {{ ref('int_capped_days_estimated') }}

union all
select
    site,
    if(is_open, 'weekday_opened', 'weekday_shut') as kind,
    start_date,
    known_date as end_date,
    null as factor,
    known_date as first_cutoff_date,
    least(last_date, start_date + 90) as last_cutoff_date
from {{ ref('int_working_week_changes_detected') }}

union all
select
    site,
    kind,
    start_date,
    date as end_date,
    null as factor,
    date as first_cutoff_date,
    start_date + 364 as last_cutoff_date
from {{ ref('int_empty_days_explained') }}
where kind = 'outage'

union all
select
    site,
    'yearly_closure' as kind,
    start_date,
    end_date,
    null as factor,
    known_date as first_cutoff_date,
    least(end_date - 1, last_cutoff_date) as last_cutoff_date
from {{ ref('int_yearly_closures_predicted') }}

union all
select
    site,
    kind,
    start_date,
    cutoff_date as end_date,
    factor,
    cutoff_date as first_cutoff_date,
    cutoff_date as last_cutoff_date
from {{ ref('int_level_changes_classified') }}
