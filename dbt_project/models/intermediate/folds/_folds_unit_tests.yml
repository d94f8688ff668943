unit_tests:
  - name: a_site_is_closed_from_its_28th_quiet_day
    model: int_fold_sites_selected
    given:
      - input: ref('folds')
        format: csv
        rows: |
          fold,kind,cutoff_date
          feast,peak,2024-01-10
      - input: ref('site_days')
        format: csv
        rows: |
          site,date,quiet_days
          quiet,2024-01-10,27
          closed,2024-01-10,28
          later,2024-01-11,0
      - input: ref('stg_settings')
        format: csv
        rows: |
          is_order_list
          false
    expect:
      format: csv
      rows: |
        site,is_active
        quiet,true
        closed,false

  - name: each_job_requests_its_own_days
    description: >
      The fold's peak began on its cutoff, and the month's last day looks partial. Cutoffs 45,319 and 45,320 days after
      1900 and a hash that starts with the character 55 put the later examples 6 and 7 days ahead.
    model: int_forecast_requests_expanded
    given:
      - input: ref('site_days')
        format: csv
        rows: |
          site,date,known_to,loaded_volume,is_spike
          A,2024-01-30,2024-01-30,9,false
          A,2024-01-31,2024-01-30,1,false
      - input: ref('folds')
        format: csv
        rows: |
          fold,cutoff_date,start_date,end_date,peak_under_way_since
          feast,2024-01-30,2024-01-31,2024-01-31,2024-01-30
      - input: ref('int_fold_sites_selected')
        format: csv
        rows: |
          fold,cutoff_date,site,is_active
          feast,2024-01-30,A,true
      - input: ref('stg_calendar_days')
        format: csv
        rows: |
          date
          2024-01-29
          2024-01-30
          2024-01-31
          2024-02-01
      - {input: "ref('stg_requests')", rows: []}
    expect:
      format: sql
      rows: |
        select 'folds' as requested_by, 'feast' as fold, 'A' as site, date '2024-01-30' as cutoff_date, cutoff_date as known_to,
            unnest([date '2024-01-30', date '2024-01-31']) as date
        union all
        select 'next_day', 'example', 'A', date '2024-01-30', date '2024-01-30', unnest([date '2024-01-31', date '2024-02-05'])
        union all
        select 'next_day', 'example', 'A', date '2024-01-31', date '2024-01-30', unnest([date '2024-02-01', date '2024-02-07'])
        union all
        select 'next_day', 'live', 'A', date '2024-01-31', date '2024-01-30', make_date(2024, 2, day) from range(1, 15) as days (day)
        union all
        select 'monthly', 'unreported', 'A', make_date(2024, 1, day) - 1, make_date(2024, 1, day) - 1, make_date(2024, 1, day)
        from range(1, 32) as days (day) where day != 30

  - name: a_backtest_requests_its_last_peaks_and_passes_over_one_with_no_open_site
    description: One peak is to be backtested from 10 days ahead. No site had volume in the four weeks before the third.
    model: int_peak_cutoffs_listed
    given:
      - input: ref('peak_windows')
        format: csv
        rows: |
          peak,start_date,end_date
          first,2024-01-20,2024-01-25
          second,2024-02-20,2024-02-25
          third,2024-05-20,2024-05-25
          live,2024-06-20,2024-06-25
      - input: ref('peak_targets')
        format: csv
        rows: |
          peak,cutoff_date,lead_days
          live,2024-06-13,7
      - input: ref('stg_requests')
        format: csv
        rows: |
          job,lead_days,last_peaks
          peak,10,1
      - input: ref('stg_volumes')
        format: csv
        rows: |
          date,volume
          2024-01-01,5
          2024-02-01,5
          2024-06-13,5
    expect:
      format: csv
      rows: |
        peak,lead_days,cutoff_date,is_calibration,is_requested
        first,7,2024-01-13,true,false
        first,10,2024-01-10,false,false
        second,7,2024-02-13,true,false
        second,10,2024-02-10,false,true
        third,7,2024-05-13,true,false
        third,10,2024-05-10,false,true
        live,7,2024-06-13,true,true
        live,10,2024-06-10,false,false

  - name: a_site_works_by_its_own_habits_and_is_only_shut_without_exception
    description: All three days are Sundays. A has never worked one, B opened specially in a peak, and C is new.
    model: int_working_days_predicted
    given:
      - input: ref('int_forecast_requests_expanded')
        format: csv
        rows: |
          site,cutoff_date,known_to,date
          A,2024-12-01,2024-12-01,2024-12-08
          A,2024-12-01,2024-12-01,2024-12-15
          B,2024-12-01,2024-12-01,2024-12-08
          B,2024-12-01,2024-12-01,2025-01-12
          C,2024-12-01,2024-12-01,2024-12-08
          C,2024-12-01,2024-12-01,2024-12-15
          C,2024-01-01,2024-01-01,2024-12-15
          D,2024-12-01,2024-12-01,2024-12-08
      - input: ref('calendar_days')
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
      - input: ref('int_yearly_closures_predicted')
        rows: [{site: C, start_date: 2024-12-14, end_date: 2024-12-31, known_date: 2024-01-02, last_cutoff_date: 2025-01-06}]
      - {input: "ref('int_holiday_habits_measured')", rows: []}
      - {input: "ref('int_periods_expanded_to_days')", rows: []}
      - {input: "ref('int_site_holiday_exceptions_listed')", rows: []}
      - {input: "ref('int_site_weekend_exceptions_listed')", rows: [{site: D, date: 2024-12-08, is_weekend: false}]}
      - {input: "ref('int_working_week_changes_detected')", rows: []}
    expect:
      format: csv
      rows: |
        site,date,is_working_day,is_shut
        A,2024-12-08,false,true
        A,2024-12-15,false,false
        B,2024-12-08,false,false
        B,2025-01-12,false,true
        C,2024-12-08,false,false
        C,2024-12-15,false,true
        C,2024-12-15,true,false
        D,2024-12-08,true,false

  - name: growth_needs_seven_days_in_both_years_and_leaves_out_a_partial_one
    description: Both sites grew by half, and have a partial cutoff. B reported only six other days.
    model: int_yearly_growth_measured
    given:
      - input: ref('folds')
        format: csv
        rows: |
          cutoff_date,start_date,end_date
          2024-01-08,2024-01-09,2024-01-09
      - input: ref('calendar_days')
        format: csv
        rows: |
          date,days_to_last_year
          2024-01-09,364
      - input: ref('site_days')
        format: sql
        rows: |
          select site, make_date(2024, 1, day) - back as date, date - (date = '2024-01-08')::integer as known_to,
              case when back > 0 then 100 when day = 8 then 1 when site = 'A' or day > 1 then 150 end as volume
          from range(1, 9) as days (day), (values (0), (364)) as years (back), (values ('A'), ('B')) as sites (site)
    expect:
      format: csv
      rows: |
        site,yearly_growth
        A,1.5
