{{ config(materialized='incremental') }}

select run from {{ ref('orders') }}
