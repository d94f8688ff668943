unit_tests:
  - name: a_peak_counts_as_earlier_from_its_last_day
    model: int_earlier_peaks_ranked
    given:
      - input: ref('int_peak_cutoffs_listed')
        format: csv
        rows: |
          peak,cutoff_date
          chuseok_2021,2021-02-15
          chuseok_2021,2021-02-16
      - input: ref('peak_windows')
        format: csv
        rows: |
          peak,event,festival_date,end_date
          chuseok_2020,chuseok,2020-10-01,2020-10-06
          lunar_new_year_2021,lunar_new_year,2021-02-12,2021-02-16
    expect:
      format: csv
      rows: |
        cutoff_date,earlier_peak,peaks_back
        2021-02-15,chuseok_2020,1
        2021-02-16,lunar_new_year_2021,1
        2021-02-16,chuseok_2020,2

  - name: a_sum_is_scaled_up_for_unreported_days
    model: int_lookback_levels_summarized
    given:
      - input: ref('int_lookback_volumes_listed')
        format: csv
        rows: |
          site,cutoff_date,days_back,weeks_back,normal_weeks_back,volume,contract_volume
          A,2024-01-31,1,1,1,10,2
          A,2024-01-31,3,1,,20,9
          A,2024-01-31,8,2,2,60,3
          A,2024-01-31,29,5,3,900,4
      - input: ref('int_lookback_weekdays_summarized')
        format: csv
        rows: |
          site,cutoff_date,weekday,normal_level
          A,2024-01-31,1,12
          A,2024-01-31,2,12
    expect:
      format: csv
      rows: |
        volume_1d_back,volume_2d_back,volume_3d_median,week_average,month_median,month_sum,contract_month_sum,normal_level
        10,,15,15,20,840,84,12

  - name: lookback_ends_on_the_cutoff_and_normal_weeks_skip_a_holiday
    description: B's volume on the cutoff looks partial.
    model: int_lookback_volumes_listed
    given:
      - input: ref('int_peak_cutoffs_listed')
        format: csv
        rows: |
          cutoff_date
          2024-05-13
      - {input: "ref('peak_windows')", rows: []}
      - input: ref('calendar_days')
        format: csv
        rows: |
          date,weekday,is_normal_day
          2024-01-22,1,true
          2024-04-08,1,true
          2024-04-15,1,false
          2024-05-06,1,false
          2024-05-07,2,true
          2024-05-13,1,true
          2024-05-14,2,true
      - input: ref('site_days')
        format: csv
        rows: |
          site,date,known_to,volume
          A,2024-01-22,2024-01-22,5
          A,2024-04-08,2024-04-08,5
          A,2024-04-15,2024-04-15,5
          A,2024-05-06,2024-05-06,5
          A,2024-05-07,2024-05-07,5
          A,2024-05-13,2024-05-13,5
          A,2024-05-14,2024-05-14,5
          B,2024-05-07,2024-05-06,1
          B,2024-05-13,2024-05-12,1
    expect:
      format: csv
      rows: |
        site,date,days_back,weeks_back,normal_weeks_back
        A,2024-04-08,36,6,2
        A,2024-05-06,8,2,
        A,2024-05-07,7,1,1
        A,2024-05-13,1,1,1
        B,2024-05-07,7,1,1

  - name: a_missing_week_leaves_its_lag_empty
    model: int_lookback_weekdays_summarized
    given:
      - input: ref('int_lookback_volumes_listed')
        format: csv
        rows: |
          site,cutoff_date,date,weekday,weeks_back,normal_weeks_back,volume
          A,2024-05-13,2024-04-29,1,3,3,30
          A,2024-05-13,2024-05-13,1,1,1,10
          A,2024-05-13,2024-05-12,7,1,1,0
    expect:
      format: csv
      rows: |
        weekday,volume_1w_back,volume_2w_back,volume_3w_back,normal_volume
        1,10,,30,20
        2,,,,10
        3,,,,10
        4,,,,10
        5,,,,10
        6,,,,10
        7,0,,,0

  - name: weekday_figures_are_added_up_over_the_window
    description: The window has two Mondays. The earlier peak's last Monday is the cutoff, and looks partial.
    model: int_peak_contracts_summarized
    given:
      - input: ref('int_peak_cutoffs_listed')
        format: csv
        rows: |
          peak,cutoff_date
          coming,2024-01-08
      - input: ref('int_peak_days_listed')
        format: csv
        rows: |
          peak,date,weekday
          earlier,2024-01-01,1
          earlier,2024-01-08,1
          coming,2024-02-05,1
          coming,2024-02-12,1
      - input: ref('int_lookback_weekdays_summarized')
        format: csv
        rows: |
          site,cutoff_date,weekday,contract_1w_back,contract_2w_back
          A,2024-01-08,1,5,7
      - input: ref('int_earlier_peaks_ranked')
        format: csv
        rows: |
          peak,cutoff_date,earlier_peak,peaks_back
          coming,2024-01-08,earlier,1
      - input: ref('site_days')
        format: csv
        rows: |
          site,date,known_to,contract_volume
          A,2024-01-01,2024-01-01,20
          A,2024-01-08,2024-01-07,2
    expect:
      format: csv
      rows: |
        contract_1w_back_sum,contract_2w_back_sum,contract_peak_weekday_sum
        10,14,40

  - name: a_windows_days_are_counted_to_and_from_its_break
    description: The break is Thursday and Friday, and the festival is on Friday.
    model: int_peak_days_listed
    given:
      - input: ref('peak_windows')
        format: csv
        rows: |
          peak,festival_date,holiday_start_date,holiday_end_date,start_date,end_date
          feast,2024-01-05,2024-01-04,2024-01-05,2024-01-01,2024-01-08
      - input: ref('stg_calendar_days')
        format: csv
        rows: |
          date,is_working_day
          2024-01-01,true
          2024-01-05,false
          2024-01-08,true
          2024-01-09,true
    expect:
      format: csv
      rows: |
        date,days_to_peak_break,days_since_peak_break,window_week,window_working_days,festival_week_part
        2024-01-01,3,0,1,2,3
        2024-01-05,0,0,1,2,3
        2024-01-08,0,3,2,2,3
