{{ config(materialized='view') }}

with

bookings as (select * from {{ ref('stg_bookings') }}),

successors as (select * from {{ ref('int_site_successors_resolved') }})

select
    coalesce(successors.successor, bookings.site) as site,
    bookings.date,
    bookings.booked_on,
    bookings.customer,
    bookings.volume
from bookings
left join successors on bookings.site = successors.site
