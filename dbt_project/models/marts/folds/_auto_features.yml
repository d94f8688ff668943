models:
  - name: relative_features
    description: >
      One row for each fold, site with a normal level, and day. All but `level` and `normal_volume` are ratios, so that
      sites of any size can share one model.
    data_tests:
      - unique_key: {arguments: {key_columns: [fold, cutoff_date, site, date]}}
    columns:
      - &fold {name: fold, description: "The fold's name, as in `folds`, or `example`."}
      - &cutoff {name: cutoff_date, description: The last day whose volumes the features may use.}
      - &site {name: site, description: The site.}
      - &date {name: date, description: The day to forecast.}
      - &level {name: level, description: The mean over weekdays of the median of the last 4 reported normal days.}
      - &share
        name: weekday_share
        description: The weekday's median over 13 normal weeks, relative to all weekdays. At least 0.05.
      - &normal {name: normal_volume, description: The level times the weekday's share.}
      - &level_1w {name: level_1w_ratio, description: "The level of the last normal week, over `level`."}
      - &level_2w {name: level_2w_ratio, description: The same for 2 weeks.}
      - &level_13w {name: level_13w_ratio, description: The same for 13 weeks.}
      - &network_1w {name: network_level_1w_ratio, description: The median of `level_1w_ratio` over sites.}
      - &network_2w {name: network_level_2w_ratio, description: The median of `level_2w_ratio` over sites.}
      - &network_13w {name: network_level_13w_ratio, description: The median of `level_13w_ratio` over sites.}
      - &cycle_14d
        name: cycle_14d_ratio
        description: >
          The latest volume by the cutoff that is a whole number of fortnights before the day, over `normal_volume`.
          Null if that was a holiday.
      - &cycle_28d {name: cycle_28d_ratio, description: The same for a cycle of four weeks.}
      - &network_14d {name: network_cycle_14d_ratio, description: The median of `cycle_14d_ratio` over sites.}
      - &network_28d {name: network_cycle_28d_ratio, description: The median of `cycle_28d_ratio` over sites.}
      - &day_lift
        name: day_kind_lift
        description: >
          The site's volume on earlier days of this `day_kind`, over what was normal at the time. A day's weight halves
          in two years.
      - &event_lift {name: event_kind_lift, description: The same for `event_kind`.}
      - &date_lift {name: date_kind_lift, description: The same for `date_kind`.}

  - name: training_examples
    description: >
      One row for each cutoff, site and training day in the eight weeks after it. The cutoffs are every other Sunday, and
      each keeps up to 60 sites.
    columns: [
      *fold, *cutoff, *site, *date, *level, *share, *normal,
      *level_1w, *level_2w, *level_13w, *network_1w, *network_2w, *network_13w,
      *cycle_14d, *cycle_28d, *network_14d, *network_28d, *day_lift, *event_lift, *date_lift,
      {name: days_ahead, description: Days from the cutoff to the day.},
      {name: volume, description: The day's volume.},
      {name: usable_from, description: As in `training_days`.}
    ]
