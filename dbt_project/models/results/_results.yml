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
  - &step {name: step, data_type: bigint, description: "The days from the cutoff, or 0 for an elapsed day."}
  - &root_lower_95 {name: root_lower_95, data_type: double, description: "The square root of the 2.5% quantile, which may be negative."}
  - &root_lower_80 {name: root_lower_80, data_type: double, description: "The same for the 10% quantile."}
  - &root_upper_80 {name: root_upper_80, data_type: double, description: "The same for the 90% quantile."}
  - &root_upper_95 {name: root_upper_95, data_type: double, description: "The same for the 97.5% quantile."}
  - &zero_chance {name: zero_chance, data_type: double, description: "At least this share of the paths has no volume."}
  - &is_count {name: is_count, data_type: boolean, description: "The paths are rounded to whole numbers."}
  - &known_volume {name: known_volume, data_type: double, description: "The volume of every path, on an elapsed or closed day."}
  - &level_share {name: level_share, data_type: double, description: "The share of the error's variance that lasts through the forecast."}
  - &autocorrelation {name: autocorrelation, data_type: double, description: "The correlation of the rest with the day before's."}
  - &common_level_share {name: common_level_share, data_type: double, description: "The share of the lasting part that all sites have in common."}
  - &common_noise_share {name: common_noise_share, data_type: double, description: "The share of the rest that all sites have in common."}
  - &alternative_factor {name: alternative_factor, data_type: double, description: "The site may have moved to this multiple of its level."}
  - &alternative_chance {name: alternative_chance, data_type: double, description: "The chance of that."}
  - &multiplier {name: multiplier, data_type: double, description: "The adjustments multiply each path by this."}
  - &addition {name: addition, data_type: double, description: "They then add this."}
  - &minimum {name: minimum, data_type: double, description: "They then raise it to at least this."}
  - &capacity {name: capacity, data_type: double, description: "What the site can handle that day. 0 if it is forecast to be shut."}
  - &exceed_probability {name: exceed_probability, data_type: double, description: "The chance, from 0 to 1, that the day's own volume is above it."}
  - &backlog {name: backlog, data_type: double, description: "What is left at the end of the day, if every day is as forecast."}
  - &backlog_probability {name: backlog_probability, data_type: double, description: "The chance of any backlog then, carried over or new."}
  - &service_level {name: service_level, data_type: double, description: "The chance that the next three columns suffice."}
  - &backlog_at_service_level {name: backlog_at_service_level, data_type: double, description: "The backlog that is not exceeded with that chance."}
  - &volume_to_staff {name: volume_to_staff, data_type: double, description: "What arrives plus what was carried over, up to capacity. It is not exceeded with that chance."}
  - &shifts_needed {name: shifts_needed, data_type: bigint, description: "The worker-shifts that handle that volume."}
  - &parcels_per_shift {name: parcels_per_shift, data_type: double, description: "What one worker handles in a shift, as loaded."}
  - &level {name: level, data_type: varchar, description: "`network`, `site`, or the name of a grouping of sites."}
  - &member {name: member, data_type: varchar, description: "The site or the group; `All sites` for the network."}
  - &period {name: period, data_type: varchar, description: "`day`, `week` (from Monday), `month`, `peak` (in the daily job) or `whole`."}
  - &summed_start {name: start_date, data_type: date, description: The first day that is summed.}
  - &summed_end {name: end_date, data_type: date, description: The last day that is summed.}
  - &is_partial {name: is_partial, data_type: boolean, description: "The forecast covers only a part of the week, month or peak."}
  - &summed_peak {name: peak, data_type: varchar, description: "The peak that is summed, where the period is `peak`."}
  - &span_job {name: job, data_type: varchar, description: "`daily` or `peak`."}
  - &scenario {name: scenario, data_type: varchar, description: "The scenario's name."}
  - &optional_scenario {name: scenario, data_type: varchar, description: "The scenario, or null for the issued forecast."}
  - &issued_forecast {name: issued_forecast, data_type: double, description: "The issued forecast, without the scenario's adjustments."}
  - &is_hindsight {name: is_hindsight, data_type: boolean, description: "The forecast was made with an `--as-of` before the last loaded day."}
  - &seed {name: seed, data_type: bigint, description: "The seed of the sample paths."}
  - &reason {name: reason, data_type: varchar, description: "The adjustment's reason."}
  - &author {name: author, data_type: varchar, description: "Who made the adjustment, if that was given."}
  - &change {name: change, data_type: double, description: "What the adjustment added to the forecast, after those before it."}
  - &forecast_alone {name: forecast_alone, data_type: double, description: "The model's figure with this adjustment and no other."}
  - &adjusted_start {name: start_date, data_type: date, description: The first day that it changed.}
  - &adjusted_end {name: end_date, data_type: date, description: The last day that it changed.}
  - &adjusted_sites {name: sites, data_type: bigint, description: The number of sites that it changed.}
  - &scored_days {name: days, data_type: bigint, description: "The days scored, over all its sites."}
  - &model_error {name: model_error, data_type: double, description: The summed absolute errors of the model's own figures.}
  - &adjusted_error {name: adjusted_error, data_type: double, description: "The same with this adjustment and no other."}
  - &has_helped {name: has_helped, data_type: boolean, description: The adjusted figures were nearer.}
  - &resource {name: resource, data_type: varchar, description: "What is booked, such as sorters or trucks."}
  - &is_sum {name: is_sum, data_type: boolean, description: "The row adds up the resource's rows for sites and groups."}
  - &parcels_per_unit {name: parcels_per_unit, data_type: double, description: "What one unit handles in a day, as loaded."}
  - &normal_units {name: normal_units, data_type: double, description: "The normal roster, as loaded."}
  - &units_needed {name: units_needed, data_type: bigint, description: "The units that suffice with the chance of the service level."}
  - &extra_units {name: extra_units, data_type: double, description: "How many of them are over the normal roster. It is never below 0."}
  - &resource_service_level {name: service_level, data_type: double, description: "The chance that the units suffice."}
  - &plan {name: plan, data_type: varchar, description: "The plan's name."}
  - &planned {name: planned, data_type: double, description: "The volume that was approved."}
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
        config: {meta: {key: [site, date]}}
        columns: [*run_id, *model, *result_peak, *result_cutoff, *result_site, *result_date, *forecast,
                  *lower_80, *upper_80, *lower_95, *upper_95, *fallback,
                  *model_forecast, *adjustment_reason]

      - name: peak_forecast_totals
        description: One row for each site, with its total over the coming peak's window.
        config: {meta: {key: [site]}}
        columns: [*run_id, *model, *result_peak, *result_cutoff, *result_site, *forecast,
                  *lower_80, *upper_80, *lower_95, *upper_95, *fallback, *alpha, *earlier_peaks, *note,
                  *model_forecast, *adjustment_reason]

      - name: peak_forecast_network_daily
        description: One row for each day of the coming peak, for all sites together.
        config: {meta: {key: [date]}}
        columns: [*run_id, *model, *result_peak, *result_cutoff, *result_date, *forecast,
                  *lower_80, *upper_80, *lower_95, *upper_95,
                  *model_forecast]

      - name: peak_forecast_network_total
        description: One row, with the coming peak's total for all sites together.
        config: {meta: {key: [peak]}}
        columns: [*run_id, *model, *result_peak, *result_cutoff, *forecast,
                  *lower_80, *upper_80, *lower_95, *upper_95,
                  *model_forecast]

      - name: peak_forecast_parts
        description: One row for each site, with its total over the coming peak as parts that add up to it.
        config: {meta: {key: [site]}}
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
        config: {meta: {key: [site, customer]}}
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
        config: {meta: {key: [site, customer, booked_peak, lead_days], key_has_nulls: true}}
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
        config: {meta: {key: [site, date]}}
        columns: [*run_id, *model, *result_peak, *result_cutoff, *result_site, *result_date, *forecast,
                  *capacity, *exceed_probability, *backlog, *backlog_probability, *service_level,
                  *backlog_at_service_level, *volume_to_staff, *shifts_needed, *parcels_per_shift]

      - name: peak_backtest_daily
        description: One row for each model, peak, site and day of the latest backtest.
        config: {meta: {key: [model, peak, site, date]}}
        columns: [*run_id, *model, *result_peak, *result_cutoff, *result_site, *result_date, *forecast, *actual,
                  *lower_80, *upper_80, *lower_95, *upper_95, *fallback]

      - name: peak_backtest_totals
        description: One row for each model, peak and site of the latest backtest, summed over the reported days.
        config: {meta: {key: [model, peak, site]}}
        columns: [*run_id, *model, *result_peak, *result_cutoff, *result_site, *forecast, *actual,
                  *lower_80, *upper_80, *lower_95, *upper_95, *unreported_days, *fallback, *alpha, *earlier_peaks, *note]

      - name: peak_backtest_network_daily
        description: One row for each model, peak and day of the latest backtest, for the sites that reported.
        config: {meta: {key: [model, peak, date]}}
        columns: [*run_id, *model, *result_peak, *result_cutoff, *result_date, *forecast, *actual,
                  *lower_80, *upper_80, *lower_95, *upper_95]

      - name: peak_backtest_network_total
        description: One row for each model and peak of the latest backtest, over the reported sites and days.
        config: {meta: {key: [model, peak]}}
        columns: [*run_id, *model, *result_peak, *result_cutoff, *forecast, *actual,
                  *lower_80, *upper_80, *lower_95, *upper_95]

      - name: peak_backtest_scores
        description: One row for each model and site, over the peaks in which the site was forecast.
        config: {meta: {key: [model, site]}}
        columns: [*run_id, *model, *result_site, *peaks, *mae, *rmse, *mape, *smape, *daily_wape,
                  *daily_coverage_80, *daily_coverage_95, *daily_width_80, *daily_pinball,
                  *total_coverage_80, *total_coverage_95, *total_width_80, *total_pinball, *fallback_share,
                  *busiest_wape]

      - name: peak_backtest_summary
        description: One row for each model, with every site's total in every peak counted once.
        config: {meta: {key: [model]}}
        columns: [*run_id, *model, *peaks, *mae, *rmse, *mape, *smape, *daily_wape,
                  *daily_coverage_80, *daily_coverage_95, *daily_width_80, *daily_pinball,
                  *total_coverage_80, *total_coverage_95, *total_width_80, *total_pinball, *fallback_share,
                  *busiest_wape]

      - name: peak_track_record
        description: One row, with the backtest of the model that `run` last forecast with, at that forecast's own lead.
        config: {meta: {key: [model]}}
        columns: [*run_id, *model, {name: lead_days, data_type: bigint, description: Days from each cutoff to its window.},
                  *peaks, *mae, *rmse, *mape, *smape, *daily_wape, *busiest_wape,
                  *daily_coverage_80, *daily_coverage_95, *daily_width_80, *daily_pinball,
                  *total_coverage_80, *total_coverage_95, *total_width_80, *total_pinball, *fallback_share]

      - name: daily_forecast
        description: One row for each active site and coming day, from the latest daily forecast.
        config: {meta: {key: [site, date]}}
        columns: [*run_id, *model, *result_cutoff, *result_site, *result_date, *forecast,
                  *lower_80, *upper_80, *lower_95, *upper_95, *fallback, *note,
                  *model_forecast, *adjustment_reason]

      - name: daily_backtest
        description: One row for each model, site and day of the latest daily backtest.
        config: {meta: {key: [model, site, date]}}
        columns: [*run_id, *model, *result_cutoff, *result_site, *result_date, *forecast, *actual,
                  *lower_80, *upper_80, *lower_95, *upper_95, *fallback]

      - name: daily_backtest_scores
        description: One row for each model and site. `mae`, `rmse`, `mape` and `smape` are of totals over each run of days.
        config: {meta: {key: [model, site]}}
        columns: [*run_id, *model, *result_site, *folds, *mae, *rmse, *mape, *smape, *daily_wape, *busiest_wape,
                  *daily_coverage_80, *daily_coverage_95, *daily_width_80, *daily_pinball,
                  *total_coverage_80, *total_coverage_95, *total_width_80, *total_pinball, *fallback_share]

      - name: daily_backtest_summary
        description: One row for each model. `mae`, `rmse`, `mape` and `smape` are of each site's total from each cutoff.
        config: {meta: {key: [model]}}
        columns: [*run_id, *model, {name: days, data_type: bigint, description: The days forecast from each cutoff.},
                  *folds, *mae, *rmse, *mape, *smape, *daily_wape, *busiest_wape,
                  *daily_coverage_80, *daily_coverage_95, *daily_width_80, *daily_pinball,
                  *total_coverage_80, *total_coverage_95, *total_width_80, *total_pinball, *fallback_share]

      - name: rollups
        description: >
          One row for each job, level, member and period of the latest daily and peak forecasts. The bounds are those of
          the sum. Filter on `job`, `level` and `period` before you add rows up.
        config: {meta: {key: [job, level, member, period, start_date, peak], key_has_nulls: true}}
        columns: [*run_id, *model, *span_job, *result_cutoff, *level, *member, *period, *summed_start, *summed_end,
                  *is_partial, *forecast, *lower_80, *upper_80, *lower_95, *upper_95, *model_forecast, *summed_peak]

      - name: forecast_distributions
        description: >
          One row for each site and date of each job's latest forecast, with the parameters from which its sample paths
          are drawn again. It is internal, and is not published.
        config: {meta: {is_published: false}}
        columns:
          - *run_id
          - *job
          - *model
          - *result_peak
          - *result_cutoff
          - *result_site
          - *result_date
          - *forecast
          - *model_forecast
          - *adjustment_reason
          - *seed
          - {name: ordinary_scale, data_type: double, description: "The size of the site's errors on an ordinary day, in square roots."}
          - *step
          - *root_lower_95
          - *root_lower_80
          - *root_upper_80
          - *root_upper_95
          - *zero_chance
          - *is_count
          - *known_volume
          - *level_share
          - *autocorrelation
          - *common_level_share
          - *common_noise_share
          - *alternative_factor
          - *alternative_chance
          - *multiplier
          - *addition
          - *minimum

      - name: capacity_outlook
        description: >
          One row for each day of the latest daily and peak forecasts, at each site or group whose capacity or shift
          size is loaded.
        config: {meta: {key: [job, level, member, date]}}
        columns: [*run_id, *span_job, *level, *member, *result_date, *forecast, *capacity, *exceed_probability,
                  *backlog, *backlog_probability, *service_level, *backlog_at_service_level, *volume_to_staff,
                  *shifts_needed, *parcels_per_shift]

      - name: resource_needs
        description: >
          One row for each resource, each site or group that has it, and each day of the latest daily and peak
          forecasts. Filter on `job` and `is_sum` before you add rows up.
        config: {meta: {key: [job, resource, level, member, date]}}
        columns: [*run_id, *span_job, *resource, *level, *member, *result_date, *is_sum, *volume_to_staff,
                  *parcels_per_unit, *units_needed, *normal_units, *extra_units, *resource_service_level]

      - name: resource_scores
        description: >
          One row for each model, resource and site or group of the latest backtests. It shows how the units would have
          done, had they been booked from each past forecast.
        config: {meta: {key: [job, model, resource, level, member]}}
        columns:
          - *run_id
          - *span_job
          - *model
          - *resource
          - *level
          - *member
          - *is_sum
          - *resource_service_level
          - {name: days, data_type: bigint, description: "The days on which any unit was booked or needed."}
          - {name: sufficed_share, data_type: double, description: "The % of those days on which the booked units sufficed."}
          - {name: units_booked, data_type: bigint, description: "The units booked, summed over the days."}
          - {name: idle_units, data_type: bigint, description: "How many of them were not needed."}
          - {name: short_units, data_type: bigint, description: "How many more would have been needed, on the other days."}

      - name: adjustment_effects
        description: >
          One row for each adjustment of each job's latest forecast and of its scenarios, in the order in which they
          apply. Adjustments with the same reason and author count as one.
        config: {meta: {key: [job, scenario, position], key_has_nulls: true}}
        columns:
          - *run_id
          - *job
          - *optional_scenario
          - {name: position, data_type: bigint, description: "Its place in that order, from 1."}
          - *reason
          - *author
          - *adjusted_start
          - *adjusted_end
          - *adjusted_sites
          - *change
          - {name: total_before, data_type: double, description: "The forecast's total over all sites and days, before it."}
          - {name: total_after, data_type: double, description: "That total after it."}
          - {name: is_implausible, data_type: boolean, description: "The change is so large that it may be a mistake."}

      - name: adjusted_days
        description: >
          One row for each adjustment, site and day of each job's latest forecast. It is internal, and is not published.
        config: {meta: {is_published: false}}
        columns: [*run_id, *job, *reason, *author, *result_site, *result_date, *change, *forecast_alone]

      - name: scenario_forecasts
        description: >
          One row for each scenario, job, site and day. A scenario is the issued forecast with adjustments of its own.
        config: {meta: {key: [scenario, job, site, date]}}
        columns: [*run_id, *scenario, *span_job, *result_cutoff, *result_site, *result_date, *forecast, *lower_80,
                  *upper_80, *lower_95, *upper_95, *issued_forecast, *model_forecast, *adjustment_reason]

      - name: scenario_rollups
        description: The rows of `rollups` for each scenario.
        config: {meta: {key: [scenario, job, level, member, period, start_date, peak], key_has_nulls: true}}
        columns: [*run_id, *scenario, *span_job, *level, *member, *period, *summed_start, *summed_end, *is_partial,
                  *forecast, *lower_80, *upper_80, *lower_95, *upper_95, *issued_forecast, *model_forecast,
                  *summed_peak]

      - name: scenario_capacity
        description: The rows of `capacity_outlook` for each scenario.
        config: {meta: {key: [scenario, job, level, member, date]}}
        columns: [*run_id, *scenario, *span_job, *level, *member, *result_date, *forecast, *capacity,
                  *exceed_probability, *backlog, *backlog_probability, *service_level, *backlog_at_service_level,
                  *volume_to_staff, *shifts_needed, *parcels_per_shift]

      - name: scenario_resource_needs
        description: The rows of `resource_needs` for each scenario.
        config: {meta: {key: [scenario, job, resource, level, member, date]}}
        columns: [*run_id, *scenario, *span_job, *resource, *level, *member, *result_date, *is_sum, *volume_to_staff,
                  *parcels_per_unit, *units_needed, *normal_units, *extra_units, *resource_service_level]

      - name: plans
        description: One row for each plan that was ever approved.
        config: {meta: {key: [plan]}}
        columns:
          - *plan
          - *span_job
          - *optional_scenario
          - *result_peak
          - *model
          - {name: run_id, data_type: varchar, description: "The run whose forecast was approved."}
          - *result_cutoff
          - {name: start_date, data_type: date, description: "The plan's first day."}
          - {name: end_date, data_type: date, description: "The plan's last day."}
          - {name: approved_at, data_type: timestamp, description: "When it was approved, in UTC."}
          - {name: is_withdrawn, data_type: boolean, description: "It no longer holds. Its rows are kept."}
          - {name: withdrawn_at, data_type: timestamp, description: "When it was withdrawn, in UTC."}
          - *is_hindsight
          - *seed

      - name: plan_days
        description: One row for each plan, site and day. Only `latest_forecast` and `actual` ever change.
        config: {meta: {key: [plan, site, date]}}
        columns:
          - *plan
          - *result_site
          - *result_date
          - *planned
          - *lower_80
          - *upper_80
          - *lower_95
          - *upper_95
          - *model_forecast
          - *adjustment_reason
          - *capacity
          - {name: latest_forecast, data_type: double, description: "The last forecast that was issued before the day, or else the planned volume."}
          - *actual

      - name: plan_rollups
        description: The rows of `rollups` as they were approved, for each plan.
        config: {meta: {key: [plan, level, member, period, start_date, peak], key_has_nulls: true}}
        columns: [*plan, *level, *member, *period, *summed_start, *summed_end, *is_partial, *planned, *lower_80,
                  *upper_80, *lower_95, *upper_95, *model_forecast, *summed_peak]

      - name: plan_progress
        description: >
          One row for each plan and each site, group and the network, with what has come and what is still to come.
        config: {meta: {key: [plan, level, member]}}
        columns:
          - *plan
          - *level
          - *member
          - {name: last_date, data_type: date, description: "The plan's last day with a volume, if it has begun."}
          - {name: planned_so_far, data_type: double, description: "The plan for the days whose volumes are in."}
          - {name: actual_so_far, data_type: double, description: "Those volumes."}
          - {name: lower_80_so_far, data_type: double, description: "The lower 80% bound of planned_so_far."}
          - {name: upper_80_so_far, data_type: double, description: "Its upper 80% bound."}
          - {name: lower_95_so_far, data_type: double, description: "Its lower 95% bound."}
          - {name: upper_95_so_far, data_type: double, description: "Its upper 95% bound."}
          - {name: flag, data_type: varchar, description: "`above` or `below` if the running total has really left the plan's range, otherwise null."}
          - {name: planned_unreported, data_type: double, description: "The plan for the days that have passed without a reported volume."}
          - {name: planned_to_come, data_type: double, description: "The plan for the days after the last loaded one."}
          - {name: lower_80_to_come, data_type: double, description: "The lower 80% bound of planned_to_come."}
          - {name: upper_80_to_come, data_type: double, description: "Its upper 80% bound."}
          - {name: forecast_to_come, data_type: double, description: "The latest forecast for those days."}
          - {name: days, data_type: bigint, description: "The site-days since the plan's cutoff whose volumes are in."}
          - {name: plan_error, data_type: double, description: "The summed absolute errors of the plan on those days."}
          - *model_error
          - *coverage_80

      - name: plan_adjustments
        description: One row for each adjustment in each plan, with its errors on the days whose volumes are in.
        config: {meta: {key: [plan, reason, author], key_has_nulls: true}}
        columns: [*plan, *reason, *author, *adjusted_start, *adjusted_end, *adjusted_sites, *change, *scored_days,
                  *model_error, *adjusted_error, *has_helped]

      - name: plan_adjusted_days
        description: One row for each plan, adjustment, site and day.
        config: {meta: {key: [plan, reason, author, site, date], key_has_nulls: true}}
        columns: [*plan, *reason, *author, *result_site, *result_date, *change, *forecast_alone]

      - name: plan_resources
        description: >
          The rows of `resource_needs` as they were approved, for each plan, beside the units that the volumes then
          took.
        config: {meta: {key: [plan, resource, level, member, date]}}
        columns:
          - *plan
          - *resource
          - *level
          - *member
          - *result_date
          - *is_sum
          - *volume_to_staff
          - *parcels_per_unit
          - *units_needed
          - *normal_units
          - *extra_units
          - *resource_service_level
          - *capacity
          - {name: units_used, data_type: bigint, description: "The units that the actual volume took, with any backlog. Null until the volume is in."}
          - {name: has_sufficed, data_type: boolean, description: "The booked units were enough."}

      - name: plan_distributions
        description: >
          One row for each plan, site and day, with the parameters of its sample paths. It is internal, and is not
          published.
        config: {meta: {is_published: false}}
        columns: [*plan, *result_site, *result_date, *step, *root_lower_95, *root_lower_80, *root_upper_80,
                  *root_upper_95, *zero_chance, *is_count, *known_volume, *level_share, *autocorrelation,
                  *common_level_share, *common_noise_share, *alternative_factor, *alternative_chance, *multiplier,
                  *addition, *minimum]

      - name: plan_members
        description: >
          One row for each plan, site and grouping, as they stood at approval. It is internal, and is not published.
        config: {meta: {is_published: false}}
        columns: [*plan, *result_site, *level, *member]

      - name: derived_from
        description: >
          One row for each job's outlook and each plan's progress, with a hash of what it was derived from. It is
          internal, and is not published.
        config: {meta: {is_published: false}}
        columns:
          - {name: subject, data_type: varchar, description: "The outlook or the plan."}
          - {name: digest, data_type: varchar, description: "The hash."}

      - name: next_day_forecast
        description: One row for each active site and coming day, from the latest next-day forecast.
        config: {meta: {key: [site, date]}}
        columns: [*run_id, *model, *result_cutoff, *result_site, *result_date, *forecast,
                  *lower_80, *upper_80, *lower_95, *upper_95, *order_probability, *size_group, *fallback,
                  *model_forecast, *adjustment_reason,
                  *note]

      - name: next_day_backtest
        description: One row for each model, site and test day of the latest next-day backtest.
        config: {meta: {key: [model, site, date]}}
        columns: [*run_id, *model, *result_cutoff, *result_site, *result_date, *forecast, *actual,
                  *lower_80, *upper_80, *lower_95, *upper_95, *order_probability, *size_group, *fallback]

      - name: next_day_backtest_scores
        description: One row for each model and site, over its reported test days (Table 5).
        config: {meta: {key: [model, site]}}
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
        config: {meta: {key: [model, size_group]}}
        columns: [*run_id, *model, *size_group, *sites, *site_rmse, *site_mae, *coverage_80, *coverage_95, *brier,
                  *fallback_share]

      - name: next_day_backtest_summary
        description: One row for each model, over all sites.
        config: {meta: {key: [model]}}
        columns: [*run_id, *model, *sites, *site_rmse, *site_mae, *coverage_80, *coverage_95, *brier, *fallback_share,
                  {name: training_seconds, data_type: double, description: "The time to train it, members included."}]

      - name: next_day_weekday_orders
        description: One row for each site and weekday, describing its volumes over all loaded days (Figure 2).
        config: {meta: {key: [site, weekday]}}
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
        config: {meta: {key: [site, bin]}}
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
        config: {meta: {key: [size_group, feature, site, other_feature, other_site], key_has_nulls: true}}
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
        config: {meta: {key: [site, date]}}
        columns: [*run_id, *model, *result_cutoff, *result_site, *month, *median,
                  *lower_80, *upper_80, *lower_95, *upper_95, *fallback, *note]

      - name: monthly_backtest
        description: One row for each model, site and test month of the latest monthly backtest.
        config: {meta: {key: [model, site, date]}}
        columns: [*run_id, *model, *result_cutoff, *result_site, *month, *median, *actual,
                  *lower_80, *upper_80, *lower_95, *upper_95, *is_one_step, *fallback]

      - name: monthly_backtest_scores
        description: One row for each model and site, over its complete test months.
        config: {meta: {key: [model, site]}}
        columns: [*run_id, *model, *result_site, *is_one_step,
                  {name: months, data_type: bigint, description: The number of months scored.},
                  *log_rmse, *log_r2, *month_mape, *month_wape, *coverage_80, *coverage_95, *fallback_share]

      - name: monthly_backtest_summary
        description: One row for each model, with its sites' scores averaged.
        config: {meta: {key: [model]}}
        columns: [*run_id, *model, *is_one_step, *sites,
                  *log_rmse, *log_r2, *month_mape, *month_wape, *coverage_80, *coverage_95, *fallback_share]

      - name: auto_weights
        description: One row for each job and member of `auto`, from the job's latest forecast with it.
        config: {meta: {key: [job, member]}}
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
        config: {meta: {key: [site, member]}}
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
        config: {meta: {key: [site]}}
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
        config: {meta: {key: [site, term]}}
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
        config: {meta: {key: [site, date]}}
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
        config: {meta: {key: [site, series, lag]}}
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
        config: {meta: {key: [site]}}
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
        config: {meta: {key: [model, peak, site]}}
        columns: [*run_id, *model, *result_peak, *result_cutoff, *result_site, *forecast, *actual, *fallback, *alpha,
                  *earlier_peaks]

      - name: study_mlp_scores
        description: "One row for each site and each of the paper's four MLP models (Table 2)."
        config: {meta: {key: [model, site]}}
        columns: [*run_id, *model, *result_site, *peaks, *mae, *rmse, *mape, *smape, *daily_wape, *fallback_share]

      - name: study_model_scores
        description: "One row for each site and model, ensemble variants included (Table 3)."
        config: {meta: {key: [model, site]}}
        columns: [*run_id, *model, *result_site, *peaks, *mae, *rmse, *mape, *smape, *daily_wape, *fallback_share]

      - name: study_model_means
        description: "One row for each model, with its sites' scores averaged (Figure 7)."
        config: {meta: {key: [model]}}
        columns: [*run_id, *model, *sites, *mae, *rmse, *mape, *smape, *daily_wape, *fallback_share]

      - name: study_alpha_errors
        description: "One row for each peak, fully reported site with contract data, and alpha (Figure 4)."
        config: {meta: {key: [peak, site, alpha]}}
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
        config: {meta: {key: [learner]}}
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
        config: {meta: {key: [model, baseline]}}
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
        config: {meta: {key: [site, feature]}}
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
        config: {meta: {key: [site]}}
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
        config: {meta: {key: [run_id, job, site, date]}}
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
          - *is_hindsight

      - name: peak_network_history
        description: >
          One row for each day of every peak forecast ever issued, and one for its whole window, summed over the
          network.
        config: {meta: {key: [run_id, period, start_date]}}
        columns: [*run_id, *result_peak, *result_cutoff, *period, *summed_start, *summed_end, *forecast, *lower_80,
                  *upper_80, *lower_95, *upper_95]

      - name: adjustment_history
        description: The rows of `adjusted_days` of every forecast ever issued. It is internal, and is not published.
        config: {meta: {is_published: false}}
        columns: [*run_id, *job, *reason, *author, *result_site, *result_date, *change, *forecast_alone]

      - name: adjustment_scores
        description: >
          One row for each job, reason and author, over the adjusted days whose actuals are in. Each day counts once, by
          the last forecast that was issued before it.
        config: {meta: {key: [job, reason, author], key_has_nulls: true}}
        columns:
          - *job
          - *reason
          - {name: start_date, data_type: date, description: "The first day scored."}
          - {name: end_date, data_type: date, description: "The last day scored."}
          - *scored_days
          - *model_error
          - *adjusted_error
          - *has_helped
          - *author

      - name: driver_scores
        description: One row for each job and driver, with what it did to the error of `auto` in the latest backtest.
        config: {meta: {key: [job, driver]}}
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
        config: {meta: {key: [job, driver, site, date]}}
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
        config: {meta: {key: [job, site, kind, start_date]}}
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
        columns: &finding_columns
          - *run_id
          - name: stage
            data_type: varchar
            description: "What was checked: `volumes`, `peak_features`, a job's results, like `peak_forecast`, or `dbt`."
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

      - name: data_quality_history
        description: One row for each finding of every run, with the columns of `data_quality`.
        columns: *finding_columns

      - name: runs
        description: >
          One row for each build, backtest, forecast, run or study, and for each load from sources, report or export that
          failed.
        config: {meta: {key: [run_id]}}
        columns:
          - {name: run_id, data_type: varchar, description: The run's identifier. It sorts by starting time.}
          - {name: command, data_type: varchar, description: "The command, like `forecast peak`."}
          - {name: arguments, data_type: varchar, description: "The command's arguments, as JSON."}
          - {name: status, data_type: varchar, description: "`done` or `failed`."}
          - {name: started_at, data_type: timestamp, description: "When the run started, in UTC."}
          - {name: seconds, data_type: double, description: How long it took up to publishing.}
          - {name: settings, data_type: varchar, description: "parcelcast.toml with its defaults filled in, as JSON."}
          - {name: seed, data_type: bigint, description: The random seed.}
          - {name: versions, data_type: varchar, description: "The versions of the main packages, as JSON."}
          - {name: input_hash, data_type: varchar, description: A hash of the loaded volumes.}
          - {name: drivers_hash, data_type: varchar, description: "A hash of the driver models in features/, if any."}
          - {name: is_synthetic, data_type: boolean, description: The volumes were generated by `parcelcast demo`.}
          - {name: fingerprint, data_type: varchar, description: "A hash of each thing that the results are made from, as JSON."}
          - {name: error, data_type: varchar, description: "Why the command failed, without any password."}
