{{ config(materialized='view') }}

{% set example_every_days, example_days, example_sites = 14, 56, 60 %}

with

folds as (select * from {{ ref('folds') }}),

fold_sites as (select * from {{ ref('int_fold_sites_selected') }}),

site_days as (select * from {{ ref('site_days') }}),

-- The cutoffs count from a fixed Sunday, so loading more days moves none. Each samples the sites of a large network.
examples as (
    select
        'example' as fold,
        date as cutoff_date,
        site,
        known_to,
        known_to as lift_date,
        date + 1 as first_date,
        date + {{ example_days }} as last_date
    from site_days
    where (date - date '1800-01-05') % {{ example_every_days }} = 0 and quiet_days < {{ closed_after_days() }}
    qualify row_number() over (partition by date order by md5(site || date)) <= {{ example_sites }}
)

select
    folds.fold,
    folds.cutoff_date,
    fold_sites.site,
    site_days.known_to,
    -- Inside a peak, its own elapsed days must not pass for earlier ones.
    coalesce(folds.peak_under_way_since - 1, site_days.known_to) as lift_date,
    least(folds.start_date, folds.peak_under_way_since) as first_date,
    folds.end_date as last_date
from folds
inner join fold_sites on folds.fold = fold_sites.fold and folds.cutoff_date = fold_sites.cutoff_date
inner join site_days on fold_sites.site = site_days.site and fold_sites.cutoff_date = site_days.date
where fold_sites.is_active

union all

select * from examples
