models:
  - name: int_peak_days_listed
    description: One row for each peak and day of its window. A day in two windows has two rows.
  - name: int_lookback_days_listed
    description: >
      One row for each cutoff and day that its features may read: the last four weeks, and each weekday's last four
      normal days within sixteen weeks. The cutoff itself is one day back.
  - name: int_recent_volumes_joined
    description: One row for each site, cutoff and reported lookback day.
  - name: int_weekdays_summarized
    description: One row for each site, cutoff and weekday, with its lags and its normal volume.
  - name: int_levels_summarized
    description: One row for each site and cutoff, with recent volumes, moving averages and contract aggregates.
  - name: int_earlier_peaks_ranked
    description: One row for each peak, cutoff and other peak that had ended by that cutoff, the latest first.
  - name: int_earlier_peaks_summarized
    description: One row for each peak, cutoff and site, with what the site did in the peaks that had ended.
  - name: int_peak_outcomes_measured
    description: One row for each finished peak and site. The mart `peak_outcomes` describes its columns.
  - name: int_peak_contracts_summarized
    description: One row for each peak, cutoff and site, with weekday contract volumes added up over the window.

unit_tests:
  - name: lookback_ends_on_the_cutoff_and_normal_weeks_skip_a_holiday
    model: int_lookback_days_listed
    given:
      - input: ref('int_peak_cutoffs_placed')
        rows: [{cutoff_date: 2024-05-13}]
      - input: ref('int_peak_windows_placed')
        rows: []
      - input: ref('int_calendar_days_described')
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
    expect:
      format: csv
      rows: |
        date,days_back,weeks_back,normal_weeks_back
        2024-04-08,36,6,2
        2024-05-06,8,2,
        2024-05-07,7,1,1
        2024-05-13,1,1,1

  - name: a_missing_week_leaves_its_lag_empty
    model: int_weekdays_summarized
    given:
      - input: ref('int_recent_volumes_joined')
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

  - name: a_peak_counts_as_earlier_from_its_last_day
    model: int_earlier_peaks_ranked
    given:
      - input: ref('int_peak_cutoffs_placed')
        format: csv
        rows: |
          peak,cutoff_date
          chuseok_2021,2021-02-15
          chuseok_2021,2021-02-16
      - input: ref('int_peak_windows_placed')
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
