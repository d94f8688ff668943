version: 1.0.0
uuid: 05357b2c-a0d0-463e-9c35-d8534fc480ff
dataset_uuid: c1ebc097-791f-4041-aad1-57f8ae7a1cd3
slice_name: The peak by day
description: The forecast for all sites together. Four days in five should fall within the range.
viz_type: echarts_timeseries_line
params:
  viz_type: echarts_timeseries_line
  x_axis: date
  time_grain_sqla: P1D
  metrics: [Forecast, "80% range, low", "80% range, high"]
  x_axis_time_format: "%a %-d %b"
  y_axis_format: SMART_NUMBER
  show_legend: true
  rich_tooltip: true
  showTooltipTotal: false
  showTooltipPercentage: false
