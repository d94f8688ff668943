version: 1.0.0
uuid: bcdcf45e-fd5a-425b-ac99-57a716a34241
dataset_uuid: 0a239060-370b-4599-9437-c956d14ae715
slice_name: Sites at risk
description: The days with a chance of 20% or more of exceeding capacity. This needs capacities to be loaded.
viz_type: table
params:
  viz_type: table
  query_mode: raw
  all_columns: [site, first_date, days_at_risk, highest_chance, largest_backlog]
  order_by_cols: ['["largest_backlog", false]', '["highest_chance", false]']
  table_timestamp_format: "%a %-d %b"
  show_cell_bars: false
  column_config:
    highest_chance: {d3NumberFormat: ".0%"}
    largest_backlog: {d3NumberFormat: ",.0f"}
