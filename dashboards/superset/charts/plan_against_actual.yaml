version: 1.0.0
uuid: fd4103b2-2051-4998-9838-fc0e1e33f73d
dataset_uuid: 9f7560a8-d439-49b5-b33d-134830c61c72
slice_name: Plan against actual
description: The plan that was approved last. This needs `parcelcast plan approve`.
viz_type: echarts_timeseries_bar
params:
  viz_type: echarts_timeseries_bar
  x_axis: date
  time_grain_sqla: P1D
  metrics: [Plan, Latest forecast, Actual]
  x_axis_time_format: "%a %-d %b"
  y_axis_format: SMART_NUMBER
  sort_series_type: name
  show_legend: true
  rich_tooltip: true
  showTooltipTotal: false
  showTooltipPercentage: false
