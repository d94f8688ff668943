{{ config(materialized='view') }}

select
    driver,
    site,
    date,
    known_on,
    value
from {{ ref('stg_drivers') }}
