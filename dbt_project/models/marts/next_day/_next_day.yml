anchors:
  - &order_site {name: site, description: "The site's name or code, as loaded."}
  - &order_cutoff {name: cutoff_date, description: The last day whose volumes the row may use.}
  - &a_share [{in_range: {arguments: {at_least: 0, at_most: 1}}}]

models:
  - name: next_day_inputs
    description: One row for each site and cutoff, with the paper's inputs. Lists hold 14 days, oldest first.
    data_tests:
      - unique_key: {arguments: {key_columns: [site, cutoff_date]}}
    columns:
      - *order_site
      - *order_cutoff
      - {name: is_active, description: "The site had volume in the last 28 days, or comes from an order list."}
      - name: volume
        description: The volume of the cutoff day, to learn from. An unreported day off is 0.
        data_tests: [in_range]
      - {name: usable_from, description: "The first cutoff at which `volume` may be learnt from, as in `training_days`."}
      - {name: volumes, description: "Each day's volume, null if unknown."}
      - {name: weekdays, description: Each day's weekday.}
      - {name: working_days, description: Whether each day was a working day of the site.}
      - {name: mean_volume, description: The site's mean daily volume so far., data_tests: [not_null, in_range]}
      - name: outlier_limit
        description: The mean of its positive days plus two standard deviations. Equation 2 caps volumes near it.
      - name: size_group
        description: By `mean_volume`, against `size_thresholds` or else the terciles of the sites at that cutoff.
        data_tests: [{accepted_values: {arguments: {values: [small, medium, large]}}}]

  - name: next_day_features
    description: >
      One row for each site, cutoff and day to forecast. A lift is the volume over what its weekday's recent weeks
      led one to expect the day before.
    data_tests:
      - unique_key: {arguments: {key_columns: [site, cutoff_date, date]}}
    columns:
      - *order_site
      - *order_cutoff
      - {name: date, description: The day to forecast.}
      - name: days_ahead
        description: Days from the cutoff to that day.
        data_tests: [{in_range: {arguments: {at_least: 1, at_most: 14}}}]
      - {name: is_example, description: "Models learn from the row. The others are there only to be forecast."}
      - {name: known_volume, description: 0 in a closure of parcelcast.toml. It overrides every model.}
      - name: is_working_day
        description: By the site's last eight weeks on that weekday, and by what it did on earlier holidays.
        data_tests: [not_null]
      - {name: is_familiar_holiday, description: The day is a public holiday that the site has been through before.}
      - {name: is_shut, description: As in `fold_days`.}
      - {name: stepped_order, description: "After a step, the weekday's median volume, scaled to the new level."}
      - {name: alternative_factor, description: "After a possible step, the old level over the new. 0 in a silence."}
      - {name: is_public_working_day, description: The day is neither a public holiday nor a weekend day.}
      - {name: working_days_from_break, description: "As in `calendar_days`, but null outside a peak."}
      - {name: weekday, description: As in `calendar_days`.}
      - {name: is_holiday, description: As in `calendar_days`.}
      - {name: days_off_before, description: As in `calendar_days`.}
      - {name: days_off_after, description: As in `calendar_days`.}
      - {name: lost_days_in_break, description: As in `calendar_days`.}
      - {name: lost_days_before, description: As in `calendar_days`.}
      - {name: lost_days_after, description: As in `calendar_days`.}
      - {name: lost_days_2_before, description: As in `calendar_days`.}
      - {name: lost_days_2_after, description: As in `calendar_days`.}
      - {name: days_since_holiday, description: "Days since the last public holiday, up to 8."}
      - {name: days_to_holiday, description: "Days to the next public holiday, up to 8."}
      - {name: usual_order, description: The site's usual volume on that weekday when it orders., data_tests: [in_range]}
      - {name: weekday_size, description: "`usual_order` over the site's usual order on any day."}
      - {name: weekday_latest, description: "That weekday's latest volume, holidays aside, over `usual_order`."}
      - {name: weekday_median_4w, description: "Its median over 4 weeks, over `usual_order`."}
      - {name: weekday_mean_8w, description: "Its mean over 8 weeks, over `usual_order`."}
      - {name: weekday_mean_52w, description: "Its mean over 52 weeks, over `usual_order`."}
      - {name: latest_order, description: "The latest positive volume, over the usual order on any day."}
      - {name: mean_7d, description: "The mean volume of 7 days, over the usual order on any day."}
      - {name: mean_28d, description: "The mean volume of 28 days, over the usual order on any day."}
      - {name: mean_91d, description: "The mean volume of 91 days, over the usual order on any day."}
      - {name: mean_365d, description: "The mean volume of 365 days, over the usual order on any day."}
      - {name: order_spread, description: The coefficient of variation of a year's positive volumes.}
      - {name: noise, description: "The gaps between actual and expected volumes over 91 days, as a share of the expected."}
      - {name: weekday_order_share_8w, description: How often it ordered on that weekday in 8 weeks., data_tests: *a_share}
      - {name: weekday_order_share_52w, description: The same in 52 weeks.}
      - {name: order_share_7d, description: The share of the last 7 days with an order., data_tests: *a_share}
      - {name: order_share_28d, description: The same over 28 days.}
      - {name: order_share_91d, description: The same over 91 days.}
      - {name: order_share_365d, description: The same over 365 days.}
      - {name: days_since_order, description: Days from the latest order to the day to forecast.}
      - {name: lift_1d, description: "The lift on the cutoff, unless that is a holiday."}
      - {name: lift_2d, description: The same over 2 days.}
      - {name: lift_4d, description: The same over 4 days.}
      - {name: lift_7d, description: The same over 7 days.}
      - {name: lift_14d, description: The same over 14 days.}
      - {name: kind_lift, description: The site's lift on earlier days of the same `day_kind`.}
      - {name: occasion_lift, description: Its lift on earlier days at the same distance from the same holiday.}
      - {name: network_lift_1d, description: The sites' mean lift on the latest working day.}
      - {name: network_lift_7d, description: The same over 7 of them.}
      - {name: network_occasion_lift, description: The sites' mean lift on earlier days of the same occasion.}

  - name: next_day_drivers
    description: >
      One row for each site, cutoff, day to forecast and driver whose value for that day was known at the cutoff.
      The `above_` columns are in units of the driver's usual size at the site.
    data_tests:
      - unique_key: {arguments: {key_columns: [site, cutoff_date, date, driver]}}
    columns:
      - *order_site
      - *order_cutoff
      - {name: date, description: The day to forecast.}
      - {name: driver, description: The driver's name.}
      - {name: value, description: The value as it was known at the cutoff.}
      - {name: usual_value, description: The driver's mean on the last 8 of that weekday.}
      - {name: above_week, description: The mean of the values less their usual ones in the week to the cutoff.}
      - {name: above_cutoff_day, description: The same for the cutoff day.}
      - {name: above_day_before, description: "For tomorrow, the value less the cutoff day's. Otherwise 0."}
      - {name: is_always_known, description: The value has no `known_on`.}
