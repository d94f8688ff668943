# The one definition of the result tables: parcelcast creates them, and comments their columns, from this file.
# A model of your own can read any of them, as {{ source('results', 'peak_forecast_daily') }}.

anchors:
  - &run_id {name: run_id, data_type: varchar, description: "The run that wrote the row; see `runs`."}
  - &model {name: model, data_type: varchar, description: The forecaster.}
  - &result_peak {name: peak, data_type: varchar, description: "The peak, like `chuseok_2021`."}
  - &result_site {name: site, data_type: varchar, description: "The site's name or code, as loaded."}
  - &result_date {name: date, data_type: date, description: The day that is forecast.}
  - &result_cutoff {name: cutoff_date, data_type: date, description: The last day whose volumes the forecast could use.}
  - &forecast {name: forecast, data_type: double, description: "The forecast volume, in the units loaded."}
  - &actual {name: actual, data_type: double, description: "The loaded volume, null if there is none."}
  - &lower_80 {name: lower_80, data_type: double, description: "Lower 80% bound, read from the sample paths."}
  - &upper_80 {name: upper_80, data_type: double, description: "Upper 80% bound, read from the sample paths."}
  - &lower_95 {name: lower_95, data_type: double, description: "Lower 95% bound, read from the sample paths."}
  - &upper_95 {name: upper_95, data_type: double, description: "Upper 95% bound, read from the sample paths."}
  - &fallback
    name: fallback
    data_type: varchar
    description: The forecaster that stood in because the model could not serve the site, otherwise null.
  - &alpha
    name: alpha
    data_type: double
    description: The weight that `weighted_mlp` gave to its daily network. 1 without contract data.
  - &note {name: note, data_type: varchar, description: What a reader should know about the site's forecast.}
  - &model_forecast {name: model_forecast, data_type: double, description: "The model's own figure, before any adjustment."}
  - &adjustment_reason {name: adjustment_reason, data_type: varchar, description: "The reasons of the adjustments made, if any."}
  - &job {name: job, data_type: varchar, description: "`peak`, `daily`, `next_day` or `monthly`."}
  - &peaks {name: peaks, data_type: bigint, description: The number of peaks scored.}
  - &mae {name: mae, data_type: double, description: "Mean absolute error of each site's total over a window or run of days."}
  - &rmse {name: rmse, data_type: double, description: "Root mean squared error of those totals."}
  - &mape {name: mape, data_type: double, description: "Mean absolute error of those totals, in % of the actual. Totals of 0 are left out."}
  - &smape
    name: smape
    data_type: double
    description: Mean absolute error of those totals, in % of the mean of actual and forecast.
  - &daily_wape {name: daily_wape, data_type: double, description: "Summed daily errors, in % of the summed volume."}
  - &busiest_wape
    name: busiest_wape
    data_type: double
    description: The same over each site's three busiest days of each peak or run of days.
  - &folds {name: folds, data_type: bigint, description: The number of cutoffs scored.}
  - &daily_coverage_80
    name: daily_coverage_80
    data_type: double
    description: The % of days that fell within the 80% bounds, leaving out zeros that were forecast as certain.
  - &total_coverage_80
    name: total_coverage_80
    data_type: double
    description: The % of window totals that fell within the 80% bounds.
  - &daily_coverage_95 {name: daily_coverage_95, data_type: double, description: The same for the 95% bounds.}
  - &total_coverage_95 {name: total_coverage_95, data_type: double, description: The same for the 95% bounds.}
  - &daily_width_80 {name: daily_width_80, data_type: double, description: "Summed 80% ranges of days, in % of volume."}
  - &total_width_80 {name: total_width_80, data_type: double, description: "Summed 80% ranges of totals, in % of volume."}
  - &daily_pinball
    name: daily_pinball
    data_type: double
    description: The mean pinball loss of the four daily bounds, in % of volume.
  - &total_pinball
    name: total_pinball
    data_type: double
    description: The mean pinball loss of the four bounds of totals, in % of volume.
  - &earlier_peaks
    name: earlier_peaks
    data_type: bigint
    description: How many peaks the site had been through by the cutoff.
  - &unreported_days
    name: unreported_days
    data_type: bigint
    description: "The window's unreported days, which the sums leave out."
  - &sites {name: sites, data_type: bigint, description: "The number of sites scored."}
  - &baseline {name: baseline, data_type: varchar, description: "The model that it is compared with."}
  - &difference
    name: difference
    data_type: double
    description: "The model's MAPE less the baseline's. Negative is better."
  - &difference_lower_95
    name: difference_lower_95
    data_type: double
    description: "Lower 95% bound of the difference, from resampling whole peaks."
  - &difference_upper_95
    name: difference_upper_95
    data_type: double
    description: "Upper 95% bound of the difference."
  - &site_wins {name: site_wins, data_type: bigint, description: "The sites where the model's MAPE is lower."}
  - &site_losses {name: site_losses, data_type: bigint, description: "The sites where it is higher."}
  - &verdict
    name: verdict
    data_type: varchar
    description: "`better` or `worse` if the interval excludes 0, else `unclear` or `too few peaks`."
  - &correlation_gap
    name: correlation_gap
    data_type: double
    description: "The mean absolute gap between real and synthetic correlations."
  - &fallback_share
    name: fallback_share
    data_type: double
    description: The % of the scored forecasts that came from a fallback.
  - &size_group {name: size_group, data_type: varchar, description: "`small`, `medium` or `large`, by mean daily volume."}
  - &order_probability
    name: order_probability
    data_type: double
    description: "The chance of any volume, from 0 to 1. Null if the model has none."
  - &site_rmse {name: rmse, data_type: double, description: "A site's root mean squared error, averaged over sites."}
  - &site_mae {name: mae, data_type: double, description: "A site's mean absolute error, averaged over sites."}
  - &coverage_80
    name: coverage_80
    data_type: double
    description: "The % of actuals within the 80% bounds, leaving out zeros that were forecast as certain."
  - &coverage_95 {name: coverage_95, data_type: double, description: The same for the 95% bounds.}
  - &brier {name: brier, data_type: double, description: The mean squared error of `order_probability`.}
  - &month {name: date, data_type: date, description: The first day of the month that is forecast.}
  - &median {name: forecast, data_type: double, description: "The median forecast, in the units loaded."}
  - &is_one_step
    name: is_one_step
    data_type: boolean
    description: Each month was forecast from the month before, rather than all from one cutoff.
  - &log_rmse {name: log_rmse, data_type: double, description: The root mean squared error of natural logs.}
  - &log_r2 {name: log_r2, data_type: double, description: "R² of logs. Negative if the test months' own mean is nearer."}
  - &month_mape {name: mape, data_type: double, description: "The mean absolute error, in % of each month's volume."}
  - &month_wape {name: wape, data_type: double, description: "Summed errors, in % of the summed volume."}

sources:
  - name: results
    description: What the Python jobs write back. Each table exists, if empty, from the first load.
    tables:
      - name: peak_forecast_daily
        description: One row for each site and day of the coming peak, from the latest forecast.
        columns: [*run_id, *model, *result_peak, *result_cutoff, *result_site, *result_date, *forecast,
                  *lower_80, *upper_80, *lower_95, *upper_95, *fallback,
                  *model_forecast, *adjustment_reason]

      - name: peak_forecast_totals
        description: One row for each site, with its total over the coming peak's window.
        columns: [*run_id, *model, *result_peak, *result_cutoff, *result_site, *forecast,
                  *lower_80, *upper_80, *lower_95, *upper_95, *fallback, *alpha, *earlier_peaks, *note,
                  *model_forecast, *adjustment_reason]

      - name: peak_forecast_network_daily
        description: One row for each day of the coming peak, for all sites together.
        columns: [*run_id, *model, *result_peak, *result_cutoff, *result_date, *forecast,
                  *lower_80, *upper_80, *lower_95, *upper_95,
                  *model_forecast]

      - name: peak_forecast_network_total
        description: One row, with the coming peak's total for all sites together.
        columns: [*run_id, *model, *result_peak, *result_cutoff, *forecast,
                  *lower_80, *upper_80, *lower_95, *upper_95,
                  *model_forecast]

      - name: peak_forecast_distribution
        description: >
          One row for each site and day of the coming peak, with the parameters from which its sample paths are drawn
          again when capacities change. It is internal, and is not published.
        config: {meta: {is_published: false}}
        columns:
          - *run_id
          - *result_site
          - *result_date
          - {name: step, data_type: bigint, description: "The days from the cutoff, or 0 for an elapsed day."}
          - {name: root_lower_95, data_type: double, description: "The square root of the 2.5% quantile, which may be negative."}
          - {name: root_lower_80, data_type: double, description: "The same for the 10% quantile."}
          - {name: root_upper_80, data_type: double, description: "The same for the 90% quantile."}
          - {name: root_upper_95, data_type: double, description: "The same for the 97.5% quantile."}
          - {name: zero_chance, data_type: double, description: "At least this share of the paths has no volume."}
          - {name: is_count, data_type: boolean, description: "The paths are rounded to whole numbers."}
          - {name: known_volume, data_type: double, description: "The volume of every path, on an elapsed or closed day."}
          - {name: level_share, data_type: double, description: "The share of the error's variance that lasts through the forecast."}
          - {name: autocorrelation, data_type: double, description: "The correlation of the rest with the day before's."}
          - {name: common_level_share, data_type: double, description: "The share of the lasting part that all sites have in common."}
          - {name: common_noise_share, data_type: double, description: "The share of the rest that all sites have in common."}
          - {name: alternative_factor, data_type: double, description: "The site may have moved to this multiple of its level."}
          - {name: alternative_chance, data_type: double, description: "The chance of that."}
          - {name: multiplier, data_type: double, description: "The adjustments multiply each path by this."}
          - {name: addition, data_type: double, description: "They then add this."}
          - {name: minimum, data_type: double, description: "They then raise it to at least this."}

      - name: peak_forecast_parts
        description: One row for each site, with its total over the coming peak as parts that add up to it.
        columns:
          - *run_id
          - *model
          - *result_peak
          - *result_cutoff
          - *result_site
          - {name: normal_level, data_type: double, description: "The site's recent mean day, times the window's days."}
          - {name: season_and_trend, data_type: double, description: "How far the time of year and the trend would move that, with no holiday."}
          - {name: working_days, data_type: double, description: "The effect of the window's weekdays, public holidays and closures."}
          - {name: holiday_lift, data_type: double, description: "The rest: the surge, the rebound, and any volume on the holidays."}
          - *forecast
          - {name: adjustments, data_type: double, description: "What the planner's adjustments added or took away."}

      - name: peak_customers
        description: One row for each site and contract customer, with its part in the site's last such peak.
        columns:
          - *run_id
          - *result_peak
          - *result_cutoff
          - *result_site
          - {name: customer, data_type: varchar, description: "The contract customer, or null for the rest of the site's volume."}
          - {name: earlier_peak, data_type: varchar, description: "The peak described: the latest of the same event with records of customers, or else of any."}
          - {name: volume, data_type: double, description: "What the customer sent in that peak's window."}
          - {name: normal_volume, data_type: double, description: "What it would have sent on the same open days at its rate before that peak."}
          - {name: recent_normal_volume, data_type: double, description: "The same at its rate in the normal weeks before the cutoff."}
          - {name: extra_volume, data_type: double, description: "`volume` less `normal_volume`."}
          - {name: share_of_volume, data_type: double, description: "Its % of the site's volume in that peak."}
          - {name: share_of_extra, data_type: double, description: "Its % of the site's extra volume, null if the site had none."}

      - name: peak_booking_curves
        description: >
          One row for each site, customer, peak and week of lead, with what was on the books for the coming peak and for
          earlier ones.
        columns:
          - *run_id
          - *result_peak
          - *result_cutoff
          - *result_site
          - {name: customer, data_type: varchar, description: "One of the site's 20 largest customers, or null for the whole site."}
          - {name: booked_peak, data_type: varchar, description: "The peak that is booked: the coming one, or an earlier one to compare with."}
          - {name: start_date, data_type: date, description: "The first day of that peak's window."}
          - {name: is_same_event, data_type: boolean, description: "It is of the same event as the coming peak."}
          - {name: lead_days, data_type: bigint, description: "The books are seen this many days before that day. Inside the window it is 0 or less."}
          - {name: is_present_lead, data_type: boolean, description: "The cutoff is as far from the coming peak."}
          - {name: booked, data_type: double, description: "What was on the books then for the whole window."}
          - {name: volume, data_type: double, description: "What an earlier peak's window brought in the end. It is given for whole sites only."}

      - name: peak_capacity
        description: One row for each day of the coming peak, at each site whose capacity or shift size is loaded.
        columns:
          - *run_id
          - *model
          - *result_peak
          - *result_cutoff
          - *result_site
          - *result_date
          - *forecast
          - {name: capacity, data_type: double, description: "What the site can handle that day. 0 if it is forecast to be shut."}
          - {name: exceed_probability, data_type: double, description: "The chance, from 0 to 1, that the day's own volume is above it."}
          - {name: backlog, data_type: double, description: "What is left at the end of the day, if every day is as forecast."}
          - {name: backlog_probability, data_type: double, description: "The chance of any backlog then, carried over or new."}
          - {name: service_level, data_type: double, description: "The chance that the next three columns suffice."}
          - {name: backlog_at_service_level, data_type: double, description: "The backlog that is not exceeded with that chance."}
          - {name: volume_to_staff, data_type: double, description: "What arrives plus what was carried over, up to capacity. It is not exceeded with that chance."}
          - {name: shifts_needed, data_type: bigint, description: "The worker-shifts that handle that volume."}
          - {name: parcels_per_shift, data_type: double, description: "What one worker handles in a shift, as loaded."}

      - name: peak_backtest_daily
        description: One row for each model, peak, site and day of the latest backtest.
        columns: [*run_id, *model, *result_peak, *result_cutoff, *result_site, *result_date, *forecast, *actual,
                  *lower_80, *upper_80, *lower_95, *upper_95, *fallback]

      - name: peak_backtest_totals
        description: One row for each model, peak and site of the latest backtest, summed over the reported days.
        columns: [*run_id, *model, *result_peak, *result_cutoff, *result_site, *forecast, *actual,
                  *lower_80, *upper_80, *lower_95, *upper_95, *unreported_days, *fallback, *alpha, *earlier_peaks, *note]

      - name: peak_backtest_network_daily
        description: One row for each model, peak and day of the latest backtest, for the sites that reported.
        columns: [*run_id, *model, *result_peak, *result_cutoff, *result_date, *forecast, *actual,
                  *lower_80, *upper_80, *lower_95, *upper_95]

      - name: peak_backtest_network_total
        description: One row for each model and peak of the latest backtest, over the reported sites and days.
        columns: [*run_id, *model, *result_peak, *result_cutoff, *forecast, *actual,
                  *lower_80, *upper_80, *lower_95, *upper_95]

      - name: peak_backtest_scores
        description: One row for each model and site, over the peaks in which the site was forecast.
        columns: [*run_id, *model, *result_site, *peaks, *mae, *rmse, *mape, *smape, *daily_wape,
                  *daily_coverage_80, *daily_coverage_95, *daily_width_80, *daily_pinball,
                  *total_coverage_80, *total_coverage_95, *total_width_80, *total_pinball, *fallback_share,
                  *busiest_wape]

      - name: peak_backtest_summary
        description: One row for each model, with every site's total in every peak counted once.
        columns: [*run_id, *model, *peaks, *mae, *rmse, *mape, *smape, *daily_wape,
                  *daily_coverage_80, *daily_coverage_95, *daily_width_80, *daily_pinball,
                  *total_coverage_80, *total_coverage_95, *total_width_80, *total_pinball, *fallback_share,
                  *busiest_wape]

      - name: peak_track_record
        description: One row, with the backtest of the model that `run` last forecast with, at that forecast's own lead.
        columns: [*run_id, *model, {name: lead_days, data_type: bigint, description: Days from each cutoff to its window.},
                  *peaks, *mae, *rmse, *mape, *smape, *daily_wape, *busiest_wape,
                  *daily_coverage_80, *daily_coverage_95, *daily_width_80, *daily_pinball,
                  *total_coverage_80, *total_coverage_95, *total_width_80, *total_pinball, *fallback_share]

      - name: daily_forecast
        description: One row for each active site and coming day, from the latest daily forecast.
        columns: [*run_id, *model, *result_cutoff, *result_site, *result_date, *forecast,
                  *lower_80, *upper_80, *lower_95, *upper_95, *fallback, *note,
                  *model_forecast, *adjustment_reason]

      - name: daily_backtest
        description: One row for each model, site and day of the latest daily backtest.
        columns: [*run_id, *model, *result_cutoff, *result_site, *result_date, *forecast, *actual,
                  *lower_80, *upper_80, *lower_95, *upper_95, *fallback]

      - name: daily_backtest_scores
        description: One row for each model and site. `mae`, `rmse`, `mape` and `smape` are of totals over each run of days.
        columns: [*run_id, *model, *result_site, *folds, *mae, *rmse, *mape, *smape, *daily_wape, *busiest_wape,
                  *daily_coverage_80, *daily_coverage_95, *daily_width_80, *daily_pinball,
                  *total_coverage_80, *total_coverage_95, *total_width_80, *total_pinball, *fallback_share]

      - name: daily_backtest_summary
        description: One row for each model. `mae`, `rmse`, `mape` and `smape` are of each site's total from each cutoff.
        columns: [*run_id, *model, {name: days, data_type: bigint, description: The days forecast from each cutoff.},
                  *folds, *mae, *rmse, *mape, *smape, *daily_wape, *busiest_wape,
                  *daily_coverage_80, *daily_coverage_95, *daily_width_80, *daily_pinball,
                  *total_coverage_80, *total_coverage_95, *total_width_80, *total_pinball, *fallback_share]

      - name: rollups
        description: >
          One row for each job, level, member and period of the latest daily and peak forecasts. The bounds are those of
          the sum. Filter on `job`, `level` and `period` before you add rows up.
        columns:
          - *run_id
          - *model
          - {name: job, data_type: varchar, description: "`daily` or `peak`."}
          - *result_cutoff
          - {name: level, data_type: varchar, description: "`network`, `site`, or the name of a grouping of sites."}
          - {name: member, data_type: varchar, description: "The site or the group; `All sites` for the network."}
          - {name: period, data_type: varchar, description: "`day`, `week` (from Monday), `month` or `whole`."}
          - {name: start_date, data_type: date, description: The first day that is summed.}
          - {name: end_date, data_type: date, description: The last day that is summed.}
          - {name: is_partial, data_type: boolean, description: The forecast covers only a part of the week or month.}
          - *forecast
          - *lower_80
          - *upper_80
          - *lower_95
          - *upper_95
          - *model_forecast

      - name: next_day_forecast
        description: One row for each active site and coming day, from the latest next-day forecast.
        columns: [*run_id, *model, *result_cutoff, *result_site, *result_date, *forecast,
                  *lower_80, *upper_80, *lower_95, *upper_95, *order_probability, *size_group, *fallback,
                  *model_forecast, *adjustment_reason,
                  *note]

      - name: next_day_backtest
        description: One row for each model, site and test day of the latest next-day backtest.
        columns: [*run_id, *model, *result_cutoff, *result_site, *result_date, *forecast, *actual,
                  *lower_80, *upper_80, *lower_95, *upper_95, *order_probability, *size_group, *fallback]

      - name: next_day_backtest_scores
        description: One row for each model and site, over its reported test days (Table 5).
        columns:
          - *run_id
          - *model
          - *result_site
          - *size_group
          - {name: days, data_type: bigint, description: The number of days scored.}
          - {name: rmse, data_type: double, description: The root mean squared error.}
          - {name: mae, data_type: double, description: The mean absolute error.}
          - *coverage_80
          - *coverage_95
          - *brier
          - *fallback_share

      - name: next_day_backtest_groups
        description: One row for each model and size group (Table 6).
        columns: [*run_id, *model, *size_group, *sites, *site_rmse, *site_mae, *coverage_80, *coverage_95, *brier,
                  *fallback_share]

      - name: next_day_backtest_summary
        description: One row for each model, over all sites.
        columns: [*run_id, *model, *sites, *site_rmse, *site_mae, *coverage_80, *coverage_95, *brier, *fallback_share,
                  {name: training_seconds, data_type: double, description: "The time to train it, members included."}]

      - name: next_day_weekday_orders
        description: One row for each site and weekday, describing its volumes over all loaded days (Figure 2).
        columns:
          - *run_id
          - *result_site
          - *size_group
          - {name: weekday, data_type: bigint, description: "1 for Monday, to 7 for Sunday."}
          - {name: days, data_type: bigint, description: "The days with a known volume."}
          - {name: order_share, data_type: double, description: "The % of them with an order."}
          - {name: mean, data_type: double, description: "The mean day, zeros included."}
          - {name: minimum, data_type: double, description: "The smallest day."}
          - {name: q1, data_type: double, description: "The first quartile."}
          - {name: median, data_type: double, description: "The median."}
          - {name: q3, data_type: double, description: "The third quartile."}
          - {name: maximum, data_type: double, description: "The largest day."}

      - name: next_day_order_spread
        description: One row for each site and range of daily volume that some loaded day fell in (Figure 3).
        columns:
          - *run_id
          - *result_site
          - *size_group
          - {name: bin, data_type: bigint, description: "0 for days with no order, then 1 to 20 in equal steps up to the site's largest day."}
          - {name: lower_volume, data_type: double, description: "The range starts just above this."}
          - {name: upper_volume, data_type: double, description: "The range ends at this."}
          - {name: days, data_type: bigint, description: "The days in the range."}
          - {name: share_of_days, data_type: double, description: "Their % of the site's days."}

      - name: next_day_input_correlations
        description: One row for each size group and pair of inputs, for the group's ten largest sites (Figure 4).
        columns:
          - *run_id
          - *size_group
          - {name: feature, data_type: varchar, description: "`volume`, `weekday` (1 to 7), or `is_working_day` (the share of those sites that work)."}
          - {name: site, data_type: varchar, description: "The site whose volume it is, otherwise null."}
          - {name: other_feature, data_type: varchar, description: "The input that it is paired with."}
          - {name: other_site, data_type: varchar, description: "That input's site, if it has one."}
          - {name: correlation, data_type: double, description: "Pearson's, over the days that both have. Null with under 28, or if either never varies."}

      - name: monthly_forecast
        description: One row for each active site and coming month, from the latest monthly forecast.
        columns: [*run_id, *model, *result_cutoff, *result_site, *month, *median,
                  *lower_80, *upper_80, *lower_95, *upper_95, *fallback, *note]

      - name: monthly_backtest
        description: One row for each model, site and test month of the latest monthly backtest.
        columns: [*run_id, *model, *result_cutoff, *result_site, *month, *median, *actual,
                  *lower_80, *upper_80, *lower_95, *upper_95, *is_one_step, *fallback]

      - name: monthly_backtest_scores
        description: One row for each model and site, over its complete test months.
        columns: [*run_id, *model, *result_site, *is_one_step,
                  {name: months, data_type: bigint, description: The number of months scored.},
                  *log_rmse, *log_r2, *month_mape, *month_wape, *coverage_80, *coverage_95, *fallback_share]

      - name: monthly_backtest_summary
        description: One row for each model, with its sites' scores averaged.
        columns: [*run_id, *model, *is_one_step, *sites,
                  *log_rmse, *log_r2, *month_mape, *month_wape, *coverage_80, *coverage_95, *fallback_share]

      - name: auto_weights
        description: One row for each job and member of `auto`, from the job's latest forecast with it.
        columns:
          - *run_id
          - *job
          - *model
          - *result_cutoff
          - name: member
            data_type: varchar
            description: "`by_working_days`, `by_dates`, `like_days`, `pooled_trees`, `pooled_orders` or `chronos2`."
          - {name: weight, data_type: double, description: "Its share of the forecast, up to eight weeks ahead."}
          - name: past_wape
            data_type: double
            description: Its summed daily errors on earlier folds, in % of their volume. Null if there were none.
          - {name: folds, data_type: bigint, description: The number of those folds.}
          - name: unusual_day_weight
            data_type: double
            description: >
              Its share on days in a peak, in or next to a holiday's break, or in the year end, in place of `weight`.
              Null unless `chronos2` is a member, since `weight` then holds for every day.

      - name: monthly_auto_weights
        description: One row for each site and member of `auto`, from the latest run that fitted it.
        columns:
          - *run_id
          - *model
          - *result_cutoff
          - *result_site
          - {name: member, data_type: varchar, description: "`trend`, `slow_return` or `quick_return`."}
          - {name: weight, data_type: double, description: "Its share of the forecast."}
          - {name: log_rmse, data_type: double, description: "Its error from rolling origins inside the training months."}

      - name: monthly_sarima_fits
        description: One row for each site, with the model chosen in the latest run that fitted SARIMA.
        columns:
          - *run_id
          - *model
          - *result_cutoff
          - *result_site
          - {name: p, data_type: bigint, description: "The autoregressive order."}
          - {name: d, data_type: bigint, description: "The number of differences."}
          - {name: q, data_type: bigint, description: "The moving-average order."}
          - {name: seasonal_p, data_type: bigint, description: "The seasonal autoregressive order."}
          - {name: seasonal_d, data_type: bigint, description: "The number of seasonal differences."}
          - {name: seasonal_q, data_type: bigint, description: "The seasonal moving-average order."}
          - {name: period, data_type: bigint, description: "12, or 0 if the model has no seasonal part."}
          - {name: has_constant, data_type: boolean, description: "It has a mean or, if differenced, a drift."}
          - {name: observations, data_type: bigint, description: "The months left after differencing."}
          - {name: parameters, data_type: bigint, description: "The estimated parameters, the variance included."}
          - {name: log_likelihood, data_type: double, description: "At the estimates."}
          - {name: aic, data_type: double, description: "Akaike's information criterion."}
          - {name: aicc, data_type: double, description: "Its correction for small samples, which chose the orders."}
          - {name: bic, data_type: double, description: "Schwarz's Bayesian criterion."}
          - {name: q_lags, data_type: bigint, description: "The lags that the residual tests cover."}
          - {name: q_statistic, data_type: double, description: "Box and Pierce's Q of the residuals."}
          - {name: q_p_value, data_type: double, description: "Under 0.05, the residuals hold a pattern that was missed."}
          - {name: ljung_box_p_value, data_type: double, description: "The same by a stricter test."}
          - {name: candidates, data_type: bigint, description: "The models that the search tried."}
          - {name: skipped, data_type: bigint, description: "Those that did not converge, or had a near-unit root."}
          - {name: degrees_of_freedom, data_type: bigint, description: "The observations less the parameters."}
          - {name: sse, data_type: double, description: "The sum of squared residuals, in logs."}
          - {name: mse, data_type: double, description: "Their mean square."}
          - {name: rmse, data_type: double, description: "Its root."}
          - {name: noise_variance, data_type: double, description: "The estimated variance of the white noise."}
          - {name: log_mape, data_type: double, description: "The mean absolute residual, in % of the log volume. Null if a log is 0."}
          - {name: differenced_log_mape, data_type: double, description: "The same, in % of the differenced log volume."}
          - {name: minus_2_log_likelihood, data_type: double, description: "As the information criteria use it."}
          - {name: fpe, data_type: double, description: "Akaike's final prediction error."}
          - {name: iterations, data_type: bigint, description: "The steps that the optimiser took."}

      - name: monthly_sarima_coefficients
        description: One row for each site and term of that model.
        columns:
          - *run_id
          - *model
          - *result_cutoff
          - *result_site
          - {name: term, data_type: varchar, description: "Like `const`, `ar.L1`, `ma.S.L12` or `sigma2`."}
          - {name: estimate, data_type: double, description: "By maximum likelihood, on the differenced logs."}
          - {name: standard_error, data_type: double, description: "From the Hessian."}

      - name: monthly_sarima_residuals
        description: One row for each site and training month of that model, less those that differencing uses up (Figure 6).
        columns:
          - *run_id
          - *model
          - *result_cutoff
          - *result_site
          - {name: date, data_type: date, description: "The month's first day."}
          - {name: log_volume, data_type: double, description: "What the model was given: the log volume, with any gap filled."}
          - {name: fitted, data_type: double, description: "Its forecast of that from the months before."}
          - {name: residual, data_type: double, description: "`log_volume` less `fitted`."}

      - name: monthly_autocorrelations
        description: One row for each site, series and lag of that model.
        columns:
          - *run_id
          - *model
          - *result_cutoff
          - *result_site
          - {name: series, data_type: varchar, description: "`log_volume` or `residuals`."}
          - {name: lag, data_type: bigint, description: "In months."}
          - {name: acf, data_type: double, description: "The autocorrelation."}
          - {name: pacf, data_type: double, description: "The partial autocorrelation."}
          - {name: limit_95, data_type: double, description: "White noise stays within this, 95% of the time."}

      - name: study_site_statistics
        description: "One row for each site, describing its daily volumes in peak windows (Table 1)."
        columns:
          - *run_id
          - *result_site
          - {name: days, data_type: bigint, description: "The reported days in peak windows."}
          - {name: q1, data_type: double, description: "The first quartile."}
          - {name: median, data_type: double, description: "The median."}
          - {name: q3, data_type: double, description: "The third quartile."}
          - {name: maximum, data_type: double, description: "The largest day."}
          - {name: mean, data_type: double, description: "The mean day."}
          - {name: stdev, data_type: double, description: "The sample standard deviation."}
          - {name: mean_lower_95, data_type: double, description: "Lower 95% bound of the mean."}
          - {name: mean_upper_95, data_type: double, description: "Upper 95% bound of the mean."}
          - {name: cv, data_type: double, description: "The standard deviation over the mean."}

      - name: study_totals
        description: "One row for each model, peak and site of the study, summed over the reported days."
        columns: [*run_id, *model, *result_peak, *result_cutoff, *result_site, *forecast, *actual, *fallback, *alpha,
                  *earlier_peaks]

      - name: study_mlp_scores
        description: "One row for each site and each of the paper's four MLP models (Table 2)."
        columns: [*run_id, *model, *result_site, *peaks, *mae, *rmse, *mape, *smape, *daily_wape, *fallback_share]

      - name: study_model_scores
        description: "One row for each site and model, ensemble variants included (Table 3)."
        columns: [*run_id, *model, *result_site, *peaks, *mae, *rmse, *mape, *smape, *daily_wape, *fallback_share]

      - name: study_model_means
        description: "One row for each model, with its sites' scores averaged (Figure 7)."
        columns: [*run_id, *model, *sites, *mae, *rmse, *mape, *smape, *daily_wape, *fallback_share]

      - name: study_alpha_errors
        description: "One row for each peak, fully reported site with contract data, and alpha (Figure 4)."
        columns:
          - *run_id
          - *result_peak
          - *result_site
          - *alpha
          - {name: external, data_type: double, description: "The total of `ef_mlp`."}
          - {name: internal, data_type: double, description: "The total of `if_mlp`."}
          - *forecast
          - *actual
          - {name: ape, data_type: double, description: "The absolute error, in % of the actual."}
          - {name: is_chosen, data_type: boolean, description: "The training peaks chose this alpha."}

      - name: study_vae_effects
        description: "One row for each learner inside the ensemble, with and without the VAE (Figure 8)."
        columns:
          - *run_id
          - {name: learner, data_type: varchar, description: "The learner that both members use."}
          - *model
          - *baseline
          - {name: mape_without_vae, data_type: double, description: "The baseline's MAPE."}
          - {name: mape_with_vae, data_type: double, description: "The model's MAPE."}
          - *difference
          - *difference_lower_95
          - *difference_upper_95
          - *site_wins
          - *site_losses
          - *sites
          - *peaks
          - *verdict

      - name: study_comparisons
        description: "One row for each ordered pair of models."
        columns:
          - *run_id
          - *model
          - *baseline
          - *mape
          - {name: baseline_mape, data_type: double, description: "The baseline's MAPE."}
          - *difference
          - *difference_lower_95
          - *difference_upper_95
          - *site_wins
          - *site_losses
          - *sites
          - *peaks
          - *verdict

      - name: study_vae_columns
        description: "One row for each site and varying column of the last fold's real and VAE rows."
        columns:
          - *run_id
          - *result_peak
          - *result_site
          - {name: feature, data_type: varchar, description: "A feature, or the target `volume`."}
          - {name: real_mean, data_type: double, description: "Its mean in the real rows."}
          - {name: synthetic_mean, data_type: double, description: "Its mean in the VAE's rows."}
          - {name: real_stdev, data_type: double, description: "Its standard deviation in the real rows."}
          - {name: synthetic_stdev, data_type: double, description: "The same in the VAE's rows."}
          - *correlation_gap

      - name: study_vae_sites
        description: "One row for each site, averaging `study_vae_columns`."
        columns:
          - *run_id
          - *result_peak
          - *result_site
          - {name: mean_gap, data_type: double, description: "The gap between means, in real standard deviations."}
          - {name: spread_ratio, data_type: double, description: "Synthetic over real standard deviation."}
          - {name: volume_spread_ratio, data_type: double, description: "The same for the target alone."}
          - *correlation_gap
          - {name: has_collapsed, data_type: boolean, description: "Either ratio is under a half."}

      - name: forecast_history
        description: One row for each site and day of every forecast ever issued.
        columns:
          - *run_id
          - {name: job, data_type: varchar, description: "The kind of forecast: `peak`, `daily`, `next_day` or `monthly`."}
          - *model
          - *result_peak
          - *result_cutoff
          - *result_site
          - *result_date
          - *forecast
          - *actual
          - *lower_80
          - *upper_80
          - *lower_95
          - *upper_95
          - *model_forecast
          - *adjustment_reason

      - name: adjustment_scores
        description: >
          One row for each job and reason, over the adjusted days whose actuals are in. Each day counts once, by the last
          forecast that was issued before it.
        columns:
          - *job
          - {name: reason, data_type: varchar, description: The adjustment's reason.}
          - {name: start_date, data_type: date, description: The first day scored.}
          - {name: end_date, data_type: date, description: The last day scored.}
          - {name: days, data_type: bigint, description: "The days scored, over all its sites."}
          - {name: model_error, data_type: double, description: The summed absolute errors of the model's own figures.}
          - {name: adjusted_error, data_type: double, description: The same for the adjusted figures.}
          - {name: has_helped, data_type: boolean, description: The adjusted figures were nearer.}

      - name: driver_scores
        description: One row for each job and driver, with what it did to the error of `auto` in the latest backtest.
        columns:
          - *run_id
          - *model
          - *job
          - {name: driver, data_type: varchar, description: The driver's name.}
          - {name: wape_with, data_type: double, description: "Summed daily errors, in % of the summed volume."}
          - {name: wape_without, data_type: double, description: The same with the driver's effect taken out.}
          - name: is_always_known
            data_type: boolean
            description: The driver has no `known_on`, so the backtest took its final values as known in advance.

      - name: driver_effects
        description: One row for each job, driver, site and day of the latest forecasts by `auto`, where the driver is known.
        columns:
          - *run_id
          - *model
          - *job
          - *result_cutoff
          - {name: driver, data_type: varchar, description: The driver's name.}
          - *result_site
          - *result_date
          - {name: effect, data_type: double, description: "What it adds to the forecast, against not knowing it."}

      - name: data_notices
        description: One row for each suspect day or change that the latest forecast of each job set aside or followed.
        columns:
          - *run_id
          - *job
          - *result_cutoff
          - *result_site
          - name: kind
            data_type: varchar
            description: >
              `spike`, `partial_day`, `partial_month`, `small_gap`, `capped`, `step`, `possible_step`, `silence`,
              `weekday_opened`, `weekday_shut`, `outage`, or a habit: `yearly_closure`, `yearly_habit`, `monthly_habit`,
              `run_up_habit`, `weekday_shift`, `trend` or `own_season`.
          - {name: action, data_type: varchar, description: "`set aside`, `filled`, `followed` or `in range`."}
          - {name: start_date, data_type: date, description: The first day concerned.}
          - {name: end_date, data_type: date, description: The last day concerned.}
          - {name: factor, data_type: double, description: "The volume over what was expected; if capped, the reverse."}
          - {name: detail, data_type: varchar, description: "What was seen and done, in words."}

      - name: data_quality
        description: >
          One row for each check that passed, and for each check and site that did not, from the latest time that
          each stage was checked.
        columns:
          - *run_id
          - name: stage
            data_type: varchar
            description: "What was checked: `volumes`, `peak_features`, or a job's results, like `peak_forecast`."
          - {name: expectation, data_type: varchar, description: "What was expected, in words."}
          - name: severity
            data_type: varchar
            description: "`critical` stops a run; `warning` and `info` do not."
          - name: status
            data_type: varchar
            description: "`passed`, `warned`, `failed`, or `crashed` if the check itself could not run."
          - {name: site, data_type: varchar, description: "The site at fault, if there is one."}
          - {name: unexpected_rows, data_type: bigint, description: How many of the site's rows were at fault.}
          - {name: first_date, data_type: date, description: The first date at fault.}
          - {name: last_date, data_type: date, description: The last date at fault.}
          - {name: detail, data_type: varchar, description: "What to do, or why the check crashed."}

      - name: runs
        description: One row for each build, backtest, forecast, run or study that finished or that a check stopped.
        columns:
          - {name: run_id, data_type: varchar, description: The run's identifier. It sorts by starting time.}
          - {name: command, data_type: varchar, description: "The command, like `forecast peak`."}
          - {name: arguments, data_type: varchar, description: "The command's arguments, as JSON."}
          - {name: status, data_type: varchar, description: "`done`, or `failed` if a check stopped it."}
          - {name: started_at, data_type: timestamp, description: "When the run started, in UTC."}
          - {name: seconds, data_type: double, description: How long it took up to publishing.}
          - {name: settings, data_type: varchar, description: "parcelcast.toml with its defaults filled in, as JSON."}
          - {name: seed, data_type: bigint, description: The random seed.}
          - {name: versions, data_type: varchar, description: "The versions of the main packages, as JSON."}
          - {name: input_hash, data_type: varchar, description: A hash of the loaded volumes.}
          - {name: drivers_hash, data_type: varchar, description: "A hash of the driver models in features/, if any."}
          - {name: is_synthetic, data_type: boolean, description: The volumes were generated by `parcelcast demo`.}
          - {name: fingerprint, data_type: varchar, description: "A hash of each thing that the results are made from, as JSON."}
