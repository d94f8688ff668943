anchors:
  - &peak {name: peak, description: "The peak, like `chuseok_2021`."}
  - &peak_site {name: site, description: The site.}
  - &cutoff_date {name: cutoff_date, description: The last day whose volumes the row may use.}
  - &lead_days
    name: lead_days
    description: Days from the cutoff to the window's first day. Zero or less inside the window.
  - &end_date {name: end_date, description: The window's last day.}
  - &ratio_1p_back
    name: ratio_1p_back
    description: The ratio to normal of the latest peak that had ended by the cutoff.
    data_tests: [in_range]
  - &ratio_2p_back {name: ratio_2p_back, description: The ratio to normal of the peak before that one.}

models:
  - name: peak_targets
    description: >
      One row for each date that a forecast is made from, with the peak to forecast: of those that have not ended,
      the first to end.
    data_tests:
      - unique_key: {arguments: {key_columns: [as_of_date]}}
    columns:
      - {name: as_of_date, description: "The last loaded day, or a date given with `--as-of`."}
      - *peak
      - *cutoff_date
      - *lead_days

  - name: peak_outcomes
    description: >
      One row for each finished peak and site that reported at least three quarters of it, by normal volume.
      A row is known from `usable_from` on.
    data_tests:
      - unique_key: {arguments: {key_columns: [peak, site]}}
    columns:
      - *peak
      - {name: event, description: The peak's recurring event.}
      - *peak_site
      - *end_date
      - {name: usable_from, description: "The window's last day, or the next if that day looks partial."}
      - name: total_volume
        description: The window's total, scaled up for any unreported days.
        data_tests: [not_null, in_range]
      - name: ratio_to_normal
        description: The window's volume over what the normal weeks before it would give on the same weekdays.
        data_tests: [not_null, in_range]
      - {name: contract_sum, description: "The window's contract volume, scaled up for any unreported days."}
      - {name: contract_median, description: The median daily contract volume in the window.}

  - name: peak_site_features
    description: >
      One row for each peak, cutoff and active site. The `contract_` columns are the inputs of
      `ef_mlp`. A normal week or month is each weekday's latest one or four normal days.
    data_tests:
      - unique_key: {arguments: {key_columns: [peak, site, cutoff_date]}}
    columns:
      - *peak
      - *peak_site
      - *cutoff_date
      - *lead_days
      - {name: normal_level, description: The mean of the seven weekdays' normal volumes., data_tests: [in_range]}
      - *ratio_1p_back
      - *ratio_2p_back
      - {name: mean_peak_ratio, description: The mean ratio to normal of all the site's earlier peaks.}
      - name: contract_1w_back_sum
        description: Contract volume on the same weekday one normal week back, added up over the window's days.
      - {name: contract_2w_back_sum, description: The same from two normal weeks back.}
      - {name: contract_week_median, description: The median daily contract volume of the last normal week.}
      - {name: contract_month_sum, description: The contract volume of the last normal month., data_tests: [in_range]}
      - {name: contract_month_median, description: The median daily contract volume of the last normal month.}
      - {name: contract_sum_1p_back, description: The contract volume of the latest peak that had ended.}
      - {name: contract_sum_2p_back, description: The contract volume of the peak before that one.}
      - {name: contract_median_1p_back, description: The median daily contract volume of the latest ended peak.}
      - {name: contract_median_2p_back, description: The median daily contract volume of the peak before that one.}
      - name: contract_peak_weekday_sum
        description: Each weekday's median contract volume in those two peaks, added up over the window's days.

  - name: peak_day_features
    description: >
      One row for each peak, cutoff, active site and day of the window. It holds nothing from after
      the cutoff. A lag that falls on an unreported day is null.
    data_tests:
      - unique_key: {arguments: {key_columns: [peak, site, cutoff_date, date]}}
    columns:
      - *peak
      - *peak_site
      - *cutoff_date
      - {name: date, description: The day to forecast.}
      - *lead_days
      - {name: known_volume, description: As in `fold_days`.}
      - {name: is_usually_shut, description: "`is_shut` of `fold_days`."}
      - {name: latest_volume, description: As in `fold_days`.}
      - {name: last_year_times_growth, description: As in `fold_days`.}
      - {name: month, description: 1 to 12.}
      - {name: month_third, description: "1 for days 1 to 10, 2 for days 11 to 20, then 3."}
      - {name: weekday, description: "1 for Monday, to 7 for Sunday."}
      - {name: is_working_day, description: The day is neither a public holiday nor a weekend day.}
      - {name: is_sunday_or_holiday, description: The day is a Sunday or a public holiday.}
      - {name: is_holiday_tomorrow, description: The next day is a public holiday.}
      - {name: is_holiday_in_2_days, description: The second next day is a public holiday.}
      - {name: was_holiday_yesterday, description: The previous day was a public holiday.}
      - {name: was_holiday_2_days_ago, description: The second previous day was a public holiday.}
      - {name: is_between_holidays, description: Both the previous and the next day are public holidays.}
      - {name: days_to_holiday, description: "Days until the peak's run of holidays starts, then 0."}
      - {name: days_since_holiday, description: "Days since that run ended, 0 until then."}
      - {name: window_working_days, description: The number of working days in the window.}
      - name: festival_week_part
        description: 1 if the festival is on Monday or Tuesday, 2 on Wednesday or Thursday, otherwise 3.
      - name: window_week
        description: The week of the window, from 1.
        data_tests: [{in_range: {arguments: {at_least: 1}}}]
      - {name: volume_1d_back, description: The volume on the cutoff day.}
      - {name: volume_2d_back, description: The volume on the day before the cutoff.}
      - {name: volume_3d_median, description: The median volume of the 3 days to the cutoff.}
      - {name: volume_1w_back, description: The volume on the same weekday in the 7 days to the cutoff.}
      - {name: volume_2w_back, description: The same one week earlier.}
      - {name: volume_3w_back, description: The same two weeks earlier.}
      - {name: week_median, description: The median volume of the 7 days to the cutoff.}
      - {name: week_average, description: The moving average of the 7 days to the cutoff.}
      - name: month_sum
        description: The volume of the 28 days to the cutoff, scaled up for any unreported days.
        data_tests: [in_range]
      - {name: month_median, description: The median volume of the 28 days to the cutoff.}
      - name: normal_volume
        description: The median of the same weekday's last four normal days.
        data_tests: [in_range]
      - *ratio_1p_back
      - *ratio_2p_back
      - {name: normal_times_peak_ratio, description: The normal volume times the mean ratio of earlier peaks.}
