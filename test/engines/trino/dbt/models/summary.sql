{{ config(materialized='view') }}

select count(*) as runs from {{ ref('events') }}
