with recursive

links as (
    select
        site,
        setting as successor
    from {{ ref('stg_site_attributes') }}
    where attribute = 'continues_as'
),

chains as (
    select * from links
    union distinct
    select
        chains.site,
        links.successor
    from chains
    inner join links on chains.successor = links.site
)

select *
from chains
where successor not in (select links.site from links)
