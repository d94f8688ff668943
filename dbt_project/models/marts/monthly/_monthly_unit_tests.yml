unit_tests:
  - name: days_are_counted_by_month_and_type
    model: monthly_calendar
    given:
      - input: ref('int_calendar_days_classified')
        format: csv
        rows: |
          date,day_type
          2024-01-29,Monday
          2024-01-30,surge
          2024-01-31,surge
          2024-02-01,surge
    expect:
      format: csv
      rows: |
        date,day_type,days
        2024-01-01,surge,2
        2024-01-01,Monday,1
        2024-02-01,surge,1

  - name: a_gap_lies_between_complete_months_and_a_spike_is_judged_as_loaded
    model: monthly_checks
    given:
      - input: ref('int_site_months_listed')
        format: csv
        rows: |
          site,date,volume,loaded_volume
          A,2024-01-01,10,10
          A,2024-02-01,,
          A,2024-03-01,10,10
          A,2024-04-01,70,80
          A,2024-05-01,,
      - input: ref('int_suspect_months_detected')
        format: csv
        rows: |
          site,date,kind
          A,2024-04-01,spike
    expect:
      format: csv
      rows: |
        date,is_gap,ratio_to_usual_month,ratio_to_recent_maximum
        2024-01-01,false,1,
        2024-02-01,true,,
        2024-03-01,false,1,1
        2024-04-01,false,8,8
        2024-05-01,false,,

  - name: spikes_and_months_that_are_not_learnt_from_are_left_out
    description: February is incomplete, and March is a spike as a whole.
    model: monthly_day_mix
    given:
      - input: ref('site_days')
        format: csv
        rows: |
          site,date,loaded_volume,is_spike
          A,2024-01-01,5,false
          A,2024-01-08,7,false
          A,2024-01-15,900,true
          A,2024-02-05,5,false
          A,2024-03-04,500,false
      - input: ref('int_calendar_days_classified')
        format: sql
        rows: |
          select day::date as date, dayname(day) as day_type
          from generate_series(date '2024-01-01', date '2024-03-04', interval 1 day) as days (day)
      - input: ref('int_site_months_listed')
        format: csv
        rows: |
          site,date,volume
          A,2024-01-01,18
          A,2024-02-01,
          A,2024-03-01,500
      - input: ref('int_suspect_months_detected')
        format: csv
        rows: |
          site,date,kind
          A,2024-03-01,spike
    expect:
      format: csv
      rows: |
        date,day_type,volume
        2024-01-01,Monday,12

  - name: a_history_is_scaled_to_the_level_after_a_step
    description: The level trebles halfway through April, which May is the first to know. June looks only part over.
    model: monthly_features
    given:
      - input: ref('int_site_months_listed')
        format: csv
        rows: |
          site,date,end_date,volume,last_day_shortfall,is_loaded
          A,2024-03-01,2024-03-31,100,0,true
          A,2024-04-01,2024-04-30,200,5,true
          A,2024-05-01,2024-05-31,300,0,true
          A,2024-06-01,2024-06-30,75,0,true
          A,2024-07-01,2024-07-31,,,false
      - input: ref('int_suspect_months_detected')
        format: csv
        rows: |
          site,date,kind,factor
          A,2024-06-01,partial_month,0.25
      - input: ref('int_level_changes_classified')
        format: csv
        rows: |
          site,cutoff_date,kind,start_date,factor
          A,2024-05-31,step,2024-04-16,3
    expect:
      rows:
        - {date: 2024-03-01, alternative_factor: null, volumes: "[100]"}
        - {date: 2024-04-01, alternative_factor: null, volumes: "[100, 205]"}
        - {date: 2024-05-01, alternative_factor: null, volumes: "[300, 300, 300]"}
        - {date: 2024-06-01, alternative_factor: 0.25, volumes: "[100, 200, 300, null]"}
        - {date: 2024-07-01, alternative_factor: null, volumes: null}

  - name: a_running_total_has_its_months_days_up_to_the_cutoff_and_no_later_one
    description: The 2nd is unreported, and the 3rd is a day off. The 4th looks partial only while it is the last day.
    model: monthly_running_totals
    given:
      - input: ref('stg_requests')
        rows:
          - {job: daily, as_of_date: 2024-02-04}
          - {job: daily, as_of_date: 2024-02-05}
          - {job: peak, as_of_date: 2024-02-01}
      - input: ref('site_days')
        format: csv
        rows: |
          site,date,known_to,loaded_volume,is_spike
          A,2024-01-31,2024-01-31,1000,false
          A,2024-02-01,2024-02-01,10,false
          A,2024-02-02,2024-02-02,,false
          A,2024-02-03,2024-02-03,,false
          A,2024-02-04,2024-02-03,3,false
          A,2024-02-05,2024-02-05,100,false
      - input: ref('int_working_days_predicted')
        rows:
          - {requested_by: monthly, site: A, date: 2024-02-02, is_working_day: true, weekday_median_4w: 9}
          - {requested_by: monthly, site: A, date: 2024-02-03, is_working_day: false, weekday_median_4w: 50}
      - input: ref('int_weekday_habits_measured')
        rows:
          - {site: A, date: 2024-01-28, weekday: 7, weekday_median_4w: 8}
          - {site: A, date: 2024-02-04, weekday: 7, weekday_median_4w: 6}
    expect:
      format: csv
      rows: |
        cutoff_date,loaded_volume,unreported_days,filled_volume,last_day_shortfall
        2024-02-04,13,1,9,5
        2024-02-05,113,1,9,0
