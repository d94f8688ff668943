{% set max_grid_sites = 250 %}

with

folds as (select * from {{ ref('folds') }}),

site_days as (select * from {{ ref('site_days') }}),

settings as (select * from {{ ref('stg_settings') }})

select
    folds.fold,
    folds.cutoff_date,
    site_days.site,
    -- Long silences are normal in an order list.
    site_days.quiet_days < {{ closed_after_days() }} or settings.is_order_list as is_active
from folds
inner join site_days on folds.cutoff_date = site_days.date
cross join settings
-- The grid's folds are many and alike, so in a large network a sample of the sites stands for all.
qualify
    folds.kind != 'grid'
    or row_number() over (partition by folds.fold, folds.cutoff_date order by md5(site_days.site))
    <= {{ max_grid_sites }}
