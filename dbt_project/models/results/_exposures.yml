anchors:
  - &owner {name: parcelcast}

exposures:
  - name: planner_report
    label: The planner's report
    type: dashboard
    description: report.html, which `parcelcast report` writes.
    owner: *owner
    depends_on:
      - ref('daily_volumes')
      - ref('monthly_volumes')
      - ref('peak_windows')
      - ref('peak_forecast_daily')
      - ref('peak_forecast_totals')
      - ref('peak_forecast_network_daily')
      - source('results', 'peak_forecast_network_total')
      - source('results', 'peak_forecast_parts')
      - ref('peak_capacity')
      - source('results', 'peak_backtest_network_daily')
      - source('results', 'peak_backtest_network_total')
      - ref('peak_backtest_summary')
      - ref('daily_forecast')
      - ref('daily_backtest_summary')
      - ref('rollups')
      - ref('next_day_forecast')
      - ref('next_day_backtest_summary')
      - ref('monthly_forecast')
      - ref('monthly_backtest_summary')
      - source('results', 'peak_customers')
      - source('results', 'peak_booking_curves')
      - source('results', 'next_day_weekday_orders')
      - source('results', 'next_day_order_spread')
      - source('results', 'next_day_input_correlations')
      - source('results', 'monthly_sarima_fits')
      - source('results', 'monthly_sarima_residuals')
      - source('results', 'monthly_autocorrelations')
      - source('results', 'study_model_means')
      - source('results', 'study_comparisons')
      - source('results', 'study_vae_effects')
      - source('results', 'capacity_outlook')
      - source('results', 'resource_needs')
      - source('results', 'resource_scores')
      - source('results', 'adjustment_effects')
      - source('results', 'adjustment_scores')
      - source('results', 'scenario_rollups')
      - source('results', 'scenario_capacity')
      - source('results', 'scenario_resource_needs')
      - source('results', 'plans')
      - ref('plan_days')
      - source('results', 'plan_rollups')
      - source('results', 'plan_progress')
      - source('results', 'plan_adjustments')
      - source('results', 'plan_resources')
      - source('results', 'peak_network_history')
      - source('results', 'forecast_history')
      - source('results', 'data_quality')

  - name: bi_tables
    label: The tables for BI tools
    type: application
    description: What dashboards and `parcelcast export` read from forecasts.duckdb and parquet/.
    owner: *owner
    depends_on:
      - ref('site_dimension')
      - ref('calendar_dimension')
      - ref('daily_volumes')
      - ref('monthly_volumes')
      - ref('peak_windows')
      - ref('peak_forecast_daily')
      - ref('peak_forecast_totals')
      - ref('peak_forecast_network_daily')
      - source('results', 'peak_forecast_network_total')
      - source('results', 'peak_forecast_parts')
      - ref('peak_capacity')
      - source('results', 'peak_backtest_daily')
      - source('results', 'peak_backtest_totals')
      - source('results', 'peak_backtest_scores')
      - ref('daily_forecast')
      - ref('daily_backtest_summary')
      - ref('rollups')
      - ref('next_day_forecast')
      - source('results', 'next_day_backtest')
      - ref('monthly_forecast')
      - source('results', 'monthly_backtest')
      - source('results', 'scenario_forecasts')
      - source('results', 'capacity_outlook')
      - source('results', 'resource_needs')
      - source('results', 'resource_scores')
      - source('results', 'adjustment_effects')
      - source('results', 'adjustment_scores')
      - source('results', 'scenario_rollups')
      - source('results', 'scenario_capacity')
      - source('results', 'scenario_resource_needs')
      - source('results', 'plans')
      - ref('plan_days')
      - source('results', 'plan_rollups')
      - source('results', 'plan_progress')
      - source('results', 'plan_adjustments')
      - source('results', 'plan_resources')
      - source('results', 'forecast_history')
      - source('results', 'data_quality')
      - source('results', 'runs')

  - name: superset_dashboard
    label: The starter dashboard
    type: dashboard
    description: The dashboard for Superset in dashboards/superset/.
    owner: *owner
    depends_on:
      - ref('site_dimension')
      - ref('calendar_dimension')
      - ref('daily_volumes')
      - ref('peak_forecast_network_daily')
      - ref('peak_capacity')
      - ref('peak_backtest_summary')
      - source('results', 'plans')
      - ref('plan_days')
