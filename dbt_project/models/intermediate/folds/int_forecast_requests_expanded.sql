{{ config(materialized='view') }}

{% set max_next_days = 14 %}

with

site_days as (select * from {{ ref('site_days') }}),

folds as (select * from {{ ref('folds') }}),

fold_sites as (select * from {{ ref('int_fold_sites_selected') }}),

calendar as (select * from {{ ref('stg_calendar_days') }}),

requests as (select * from {{ ref('stg_requests') }}),

-- A fold has its own days, and the elapsed ones of a peak that is under way at its cutoff.
fold_dates as (
    select
        folds.fold,
        folds.cutoff_date,
        calendar.date
    from folds
    inner join calendar on calendar.date between least(folds.start_date, folds.peak_under_way_since) and folds.end_date
    where calendar.date >= folds.start_date or calendar.date <= folds.cutoff_date
),

live_cutoffs as (
    select max(date) as cutoff_date from site_days
    union distinct
    select as_of_date from requests
    where job = 'next_day'
),

whole_months as (
    select
        site,
        unnest(generate_series(date_trunc('month', min(date)), last_day(max(date)), interval 1 day))::date as date
    from site_days
    group by site
)

select
    'folds' as requested_by,
    fold_dates.fold,
    fold_sites.site,
    fold_dates.cutoff_date,
    site_days.known_to,
    fold_dates.date
from fold_dates
inner join fold_sites on fold_dates.fold = fold_sites.fold and fold_dates.cutoff_date = fold_sites.cutoff_date
inner join site_days on fold_sites.site = site_days.site and fold_sites.cutoff_date = site_days.date
where fold_sites.is_active

union all

-- Each cutoff gives two examples: tomorrow, and one later day in rotation. All 14 days would be too many rows.
select
    'next_day' as requested_by,
    'example' as fold,
    site,
    date as cutoff_date,
    known_to,
    date + unnest([1, 2 + (date - date '1900-01-01' + unicode(md5(site))) % {{ max_next_days - 1 }}])::integer as date
from site_days

union all

select
    'next_day' as requested_by,
    'live' as fold,
    site_days.site,
    site_days.date as cutoff_date,
    site_days.known_to,
    site_days.date + unnest(generate_series(1, {{ max_next_days }}))::integer as date
from site_days
inner join live_cutoffs on site_days.date = live_cutoffs.cutoff_date

union all

-- A month needs a stand-in for each day without a believable volume, unless the site was not expected to work.
select
    'monthly' as requested_by,
    'unreported' as fold,
    whole_months.site,
    whole_months.date - 1 as cutoff_date,
    whole_months.date - 1 as known_to,
    whole_months.date
from whole_months
left join site_days on whole_months.site = site_days.site and whole_months.date = site_days.date
where
    site_days.loaded_volume is null
    or site_days.is_spike
    or (site_days.known_to < site_days.date and site_days.date = last_day(site_days.date))
