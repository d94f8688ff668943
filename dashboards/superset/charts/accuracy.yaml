version: 1.0.0
uuid: 3481e51a-e29e-4efc-b20d-85e1a241fcbc
dataset_uuid: e34f446b-e729-4516-a3e8-d53b0ec06956
slice_name: Accuracy on past peaks
description: Each model's error on the sites' totals and on their days, and how often a day fell within its range.
viz_type: table
params:
  viz_type: table
  query_mode: raw
  all_columns: [model, peaks, total_error, daily_error, in_range]
  order_by_cols: ['["daily_error", true]']
  show_cell_bars: false
  column_config:
    total_error: {d3NumberFormat: ".1%"}
    daily_error: {d3NumberFormat: ".1%"}
    in_range: {d3NumberFormat: ".0%"}
