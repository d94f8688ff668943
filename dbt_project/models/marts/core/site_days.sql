{{ config(materialized='view') }}

select *
from {{ ref('int_site_days_listed') }}
