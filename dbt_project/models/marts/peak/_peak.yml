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

  - name: peak_cutoffs
    description: One row for each peak and lead whose cutoff falls within the loaded days.
    data_tests:
      - unique_key: {arguments: {key_columns: [peak, lead_days]}}
    columns:
      - *peak
      - {name: event, description: The peak's recurring event.}
      - *lead_days
      - *cutoff_date
      - {name: festival_date, description: The day on which the event is anchored.}
      - {name: start_date, description: The window's first day.}
      - *end_date
      - {name: is_complete, description: The window had ended by the last loaded day.}

  - name: peak_outcomes
    description: >
      One row for each finished peak and site that reported at least three quarters of it, by normal volume.
      A row is known from its `end_date` on.
    data_tests:
      - unique_key: {arguments: {key_columns: [peak, site]}}
    columns:
      - *peak
      - *peak_site
      - *end_date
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
      One row for each peak, cutoff and site that had opened by then. The `contract_` columns are the inputs of
      `ef_mlp`. A normal week or month is each weekday's latest one or four normal days.
    data_tests:
      - unique_key: {arguments: {key_columns: [peak, site, cutoff_date]}}
    columns:
      - *peak
      - *peak_site
      - *cutoff_date
      - *lead_days
      - {name: is_active, description: The site has been quiet for under 28 days. Otherwise it counts as closed.}
      - {name: earlier_peaks, description: How many peaks the site had been through by the cutoff.}
      - {name: normal_level, description: The mean of the seven weekdays' normal volumes., data_tests: [in_range]}
      - *ratio_1p_back
      - *ratio_2p_back
      - {name: mean_peak_ratio, description: The mean ratio to normal of all the site's earlier peaks.}
      - name: days_to_last_year
        description: Days back to the same event a year earlier, rounded to whole weeks, if the site went through it.
      - name: yearly_growth
        description: The volume of the eight weeks to the cutoff, over that of the same days `days_to_last_year` earlier.
        data_tests: [in_range]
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
      - name: known_volume
        description: The loaded volume of a day up to the cutoff, or 0 in a declared closure. It overrides every model.
      - name: is_usually_shut
        description: The site has had no volume on this weekday lately, or on this holiday in past years.
        data_tests: [not_null]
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
      - {name: latest_volume, description: The latest reported volume on the same weekday., data_tests: [not_null]}
      - name: normal_volume
        description: The median of the same weekday's last four normal days.
        data_tests: [in_range]
      - *ratio_1p_back
      - *ratio_2p_back
      - {name: normal_times_peak_ratio, description: The normal volume times the mean ratio of earlier peaks.}
      - name: last_year_times_growth
        description: The volume `days_to_last_year` days earlier, times the yearly growth.
        data_tests: [in_range]

  - name: training_windows
    description: >
      One row for each window and lead that `auto` learns from or forecasts: the peaks, and ordinary three-week
      windows that tile the loaded days.
    data_tests:
      - unique_key: {arguments: {key_columns: [window_name, lead_days]}}
    columns:
      - &window_name {name: window_name, description: "A peak's name, or `ordinary_` and the first day."}
      - {name: is_peak, description: The window is a peak's.}
      - {name: is_clear_of_peaks, description: No day of the window is in any peak.}
      - *lead_days
      - *cutoff_date
      - {name: start_date, description: The window's first day.}
      - *end_date

  - name: relative_features
    description: >
      One row for each training window, cutoff, site with a normal level, and day; ordinary windows leave out peak
      days. All but `level` and `usual_volume` are ratios, so that sites of any size can share one model.
    data_tests:
      - unique_key: {arguments: {key_columns: [window_name, site, cutoff_date, date]}}
    columns:
      - *window_name
      - *peak_site
      - *cutoff_date
      - {name: date, description: The day to forecast.}
      - *lead_days
      - {name: days_ahead, description: Days from the cutoff to the day.}
      - {name: sampled_share, description: "The share of the sites that the window keeps: all in a peak, otherwise up to 250."}
      - {name: level, description: The mean over weekdays of the median of the last 4 reported normal days.}
      - name: weekday_share
        description: The weekday's median over 13 normal weeks, relative to all weekdays. At least 0.05.
        data_tests: [not_null, in_range]
      - name: usual_volume
        description: The level times the weekday's share.
        data_tests: [not_null, in_range]
      - name: kind_lift
        description: The site's volume on all earlier days of this `day_kind`, over what was normal at the time.
        data_tests: [in_range]
      - {name: event_lift, description: "The same, within this event's windows alone."}
      - {name: level_1w_ratio, description: "The level of the last normal week, over `level`."}
      - {name: level_2w_ratio, description: The same for 2 weeks.}
      - {name: level_13w_ratio, description: The same for 13 weeks.}
      - {name: last_year_drift, description: "How the level moved, 52 weeks earlier, from the cutoff to past the window."}
      - {name: network_level_1w_ratio, description: The median of `level_1w_ratio` over sites.}
      - {name: network_level_2w_ratio, description: The median of `level_2w_ratio` over sites.}
      - {name: network_level_13w_ratio, description: The median of `level_13w_ratio` over sites.}
      - {name: network_last_year_drift, description: The median of `last_year_drift` over sites.}

unit_tests:
  - name: a_peak_is_the_target_until_its_last_day_is_loaded
    model: peak_targets
    given:
      - input: ref('stg_volumes')
        rows: [{date: 2021-09-24}]
      - input: ref('stg_as_of_dates')
        rows: [{as_of_date: 2021-09-23}, {as_of_date: 2021-12-01}]
      - input: ref('peak_windows')
        rows:
          - {peak: chuseok_2021, start_date: 2021-09-06, end_date: 2021-09-24}
          - {peak: lunar_new_year_2022, start_date: 2022-01-17, end_date: 2022-02-04}
    expect:
      format: csv
      rows: |
        as_of_date,peak,cutoff_date,lead_days
        2021-09-23,chuseok_2021,2021-09-23,-17
        2021-09-24,lunar_new_year_2022,2021-09-24,115
        2021-12-01,lunar_new_year_2022,2021-09-24,115
