models:
  - name: int_peak_targets_chosen
    description: One row for each date that a peak forecast is made from, with the peak to forecast.
  - name: int_peak_cutoffs_placed
    description: One row for each peak and lead whose cutoff falls within the loaded days.
  - name: int_folds_listed
    description: One row for each fold of the peak and daily jobs. The mart `folds` describes its columns.
  - name: int_fold_sites_chosen
    description: One row for each fold and site that had opened by its cutoff.
  - name: int_questions_listed
    description: One row for each site, cutoff and day about which some job asks.
  - name: int_working_days_judged
    description: >
      One row for each of those questions, saying whether the site works on that day, by its habits up to the cutoff.
      Every job takes its answer from here.
  - name: int_yearly_growth_measured
    description: One row for each cutoff, site and distance to last year, comparing the eight weeks to the cutoff.

unit_tests:
  - name: a_peak_is_the_target_until_its_last_day_is_loaded
    model: int_peak_targets_chosen
    given:
      - input: ref('stg_volumes')
        rows: [{date: 2021-09-24}]
      - input: ref('stg_requests')
        rows: [{job: peak, as_of_date: 2021-09-23}, {job: peak, as_of_date: 2021-12-01}]
      - input: ref('int_peak_windows_placed')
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

  - name: a_site_works_by_its_own_habits_and_is_only_shut_without_exception
    description: All three days are Sundays. A has never worked one, B opened specially in a peak, and C is new.
    model: int_working_days_judged
    given:
      - input: ref('int_questions_listed')
        format: csv
        rows: |
          site,cutoff_date,known_to,date
          A,2024-12-01,2024-12-01,2024-12-08
          A,2024-12-01,2024-12-01,2024-12-15
          B,2024-12-01,2024-12-01,2024-12-08
          B,2024-12-01,2024-12-01,2025-01-12
          C,2024-12-01,2024-12-01,2024-12-08
      - input: ref('int_calendar_days_described')
        format: csv
        rows: |
          date,weekday,is_holiday,is_weekend,is_working_weekend,is_peak_day
          2024-12-08,7,false,true,false,true
          2024-12-15,7,false,false,true,true
          2025-01-12,7,false,true,false,false
      - input: ref('int_weekday_habits_measured')
        format: csv
        rows: |
          site,date,weekday,works_weekday,is_weekday_shut,order_share_8w,peak_opening_date
          A,2024-12-01,7,false,true,0.85,
          A,2024-12-08,7,true,false,0.85,
          B,2024-12-01,7,false,true,0.85,2023-12-17
      - {input: "ref('int_holiday_habits_measured')", rows: []}
      - {input: "ref('int_periods_spread')", rows: []}
      - {input: "ref('int_own_holidays_listed')", rows: []}
      - {input: "ref('int_week_changes_found')", rows: []}
    expect:
      format: csv
      rows: |
        site,date,is_working_day,is_shut
        A,2024-12-08,false,true
        A,2024-12-15,false,false
        B,2024-12-08,false,false
        B,2025-01-12,false,true
        C,2024-12-08,false,false

  - name: the_grid_keeps_to_fixed_sundays_and_a_request_knows_its_peak_under_way
    description: 10 December 2023 is on the grid too, but has under two weeks of history. 4 February is after the request.
    model: int_folds_listed
    given:
      - {input: "ref('int_peak_cutoffs_placed')", rows: []}
      - {input: "ref('int_peak_windows_placed')", rows: [{start_date: 2024-01-22, end_date: 2024-02-05}]}
      - {input: "ref('stg_requests')", rows: [{job: daily, as_of_date: 2024-01-31, days: 10}]}
      - {input: "ref('stg_volumes')", rows: [{date: 2023-12-10}, {date: 2024-02-20}]}
      - input: ref('int_days_flagged')
        format: sql
        rows: select day::date as date from range(date '2023-12-01', date '2024-06-01', interval 1 day) as days (day)
    expect:
      rows:
        - {fold: next_10_days, cutoff_date: 2024-01-31, end_date: 2024-02-10, peak_under_way_since: 2024-01-22}
        - {fold: grid, cutoff_date: 2024-01-07, end_date: 2024-03-03, peak_under_way_since: null}
