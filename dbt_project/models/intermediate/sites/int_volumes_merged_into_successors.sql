{{ config(materialized='view') }}

with

volumes as (select * from {{ ref('stg_volumes') }}),

successors as (select * from {{ ref('int_site_successors_resolved') }})

select
    coalesce(successors.successor, volumes.site) as site,
    volumes.date,
    sum(volumes.volume) as volume,
    sum(volumes.contract_volume) as contract_volume
from volumes
left join successors on volumes.site = successors.site
group by all
