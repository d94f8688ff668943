anchors:
  - &fold {name: fold, description: "A peak's name, `next_<n>_days`, or `grid`. With the cutoff, it names one fold."}
  - &fold_site {name: site, description: The site.}
  - &fold_cutoff {name: cutoff_date, description: The last day whose volumes the row may use.}

models:
  - name: folds
    description: One row for each run of days that the peak or the daily job may forecast, and its cutoff.
    data_tests:
      - unique_key: {arguments: {key_columns: [fold, cutoff_date]}}
    columns:
      - *fold
      - name: kind
        description: >
          `peak`; `daily`, as a command asked for; or `grid`, whose cutoffs are every fourth Sunday and whose folds last
          eight weeks. Only the four grid folds before each requested fold are built.
      - name: is_calibration
        description: Later forecasts measure their errors on this fold. It is on the grid, or a peak from a week before.
      - name: is_requested
        description: The fold is live, or a command asked to forecast or backtest it. Only these are sure of their grid folds.
      - *fold_cutoff
      - {name: start_date, description: The first day.}
      - {name: end_date, description: The last day.}
      - {name: lead_days, description: Days from the cutoff to the first day. Zero or less inside a window.}
      - {name: peak_under_way_since, description: "If the cutoff is inside a peak, that window's first day."}

  - name: fold_sites
    description: One row for each fold and site that had opened by its cutoff. The grid's folds keep up to 250 sites.
    data_tests:
      - unique_key: {arguments: {key_columns: [fold, cutoff_date, site]}}
    columns:
      - *fold
      - *fold_cutoff
      - *fold_site
      - name: is_active
        description: The site has been quiet for under 28 days, or comes from an order list. Otherwise it counts as closed.
      - {name: earlier_peaks, description: How many peaks the site had been through by the cutoff.}
      - {name: known_to, description: "The cutoff, or the day before if the cutoff's own volume looks incomplete."}
      - {name: step_date, description: "The day on which the site's level changed, if it has lately."}
      - {name: step_factor, description: "The new level over the old, if the change has lasted."}
      - {name: alternative_factor, description: "The new level over the old, if it is too early to tell whether the change will last. 0 in a silence."}
      - {name: week_changes, description: "Each weekday that the site has opened or shut within a year, and when."}
      - {name: is_restated, description: "The site's level or week has changed lately, so its history has to be restated."}
      - {name: open_day_volume, description: The mean of the site's last 28 days with volume., data_tests: [in_range]}

  - name: fold_days
    description: >
      One row for each fold, active site and day to forecast, with what can be said of the day without a model. A fold
      also has the elapsed days of a peak that is under way at its cutoff.
    data_tests:
      - unique_key: {arguments: {key_columns: [fold, cutoff_date, site, date]}}
    columns:
      - *fold
      - *fold_site
      - *fold_cutoff
      - {name: date, description: The day to forecast.}
      - {name: days_ahead, description: Days from the cutoff to the day.}
      - name: known_volume
        description: The loaded volume of a day up to the cutoff, or 0 in a declared closure. It overrides every model.
      - name: is_shut
        description: The site has had no volume on this weekday lately, or on this holiday in past years.
        data_tests: [not_null]
      - {name: is_peak_day, description: The day is in some peak's window.}
      - name: difficulty
        description: "`normal`; `disturbed`, in a peak or next to a holiday; or `break`, on a holiday or around a peak's."
      - {name: order_share, description: How often the site had volume on this weekday in the last 8 weeks.}
      - {name: is_new_event, description: The day is in a peak of an event that no site had been through.}
      - {name: latest_volume, description: The latest reported volume on the same weekday., data_tests: [not_null]}
      - {name: usual_volume, description: "The median of that weekday's last four days, holidays aside; 0 if it is shut."}
      - name: last_year_times_growth
        description: >
          The volume `days_to_last_year` earlier, times the growth between the eight weeks to the cutoff and the same
          weeks then.
        data_tests: [in_range]

  - name: training_days
    description: One row for each site and day that `auto` learns from. Shutdowns that no calendar explains are left out.
    data_tests:
      - unique_key: {arguments: {key_columns: [site, date]}}
    columns:
      - *fold_site
      - {name: date, description: The day.}
      - {name: volume, description: The day's volume., data_tests: [not_null]}
      - name: usable_from
        description: The first cutoff at which the volume may be used. It is the day itself, or the next if the day looks partial.
