unit_tests:
  - name: an_elapsed_day_is_known_unless_it_looks_partial
    description: The cutoff is Tuesday 9 January, which looks partial. Wednesday is a declared closure.
    model: fold_days
    given:
      - input: ref('int_working_days_predicted')
        format: csv
        rows: |
          requested_by,site,cutoff_date,known_to,date,is_shut,is_declared_closed,is_holiday,weekday_median_4w
          folds,A,2024-01-09,2024-01-08,2024-01-08,false,false,false,25
          folds,A,2024-01-09,2024-01-08,2024-01-09,false,false,false,
          folds,A,2024-01-09,2024-01-08,2024-01-10,true,true,true,40
          next_day,A,2024-01-09,2024-01-08,2024-01-10,false,false,false,40
      - input: ref('calendar_days')
        format: csv
        rows: |
          date,weekday,days_to_last_year,is_normal_day
          2024-01-08,1,364,true
          2024-01-09,2,364,false
          2024-01-10,3,364,false
      - input: ref('site_days')
        format: csv
        rows: |
          site,date,volume,loaded_volume
          A,2023-01-10,8,8
          A,2024-01-02,20,20
          A,2024-01-08,30,30
          A,2024-01-09,3,3
      - input: ref('int_yearly_growth_measured')
        format: csv
        rows: |
          site,cutoff_date,days_to_last_year,yearly_growth
          A,2024-01-09,364,1.5
      - {input: "ref('peak_outcomes')", rows: []}
    expect:
      format: csv
      rows: |
        date,days_ahead,known_volume,latest_volume,usual_volume,last_year_times_growth,difficulty
        2024-01-08,-1,30,30,25,,normal
        2024-01-09,0,,20,20,12,disturbed
        2024-01-10,1,0,0,0,,break

  - name: a_site_is_described_as_it_stood_at_the_cutoff
    description: A has had a step and its cutoff looks partial. B may have had a step, and its only peak ends later.
    model: fold_sites
    given:
      - input: ref('int_fold_sites_selected')
        format: csv
        rows: |
          fold,cutoff_date,site
          grid,2024-01-07,A
          grid,2024-01-07,B
          grid,2024-01-07,C
      - input: ref('peak_outcomes')
        format: csv
        rows: |
          peak,site,end_date
          first,A,2024-01-05
          second,B,2024-01-08
      - input: ref('site_days')
        format: csv
        rows: |
          site,date,known_to,volume
          A,2024-01-06,2024-01-06,10
          A,2024-01-07,2024-01-06,2
          B,2024-01-06,2024-01-06,20
          B,2024-01-07,2024-01-07,40
          C,2024-01-06,2024-01-06,5
          C,2024-01-07,2024-01-07,0
          C,2024-01-08,2024-01-08,900
      - input: ref('int_level_changes_classified')
        format: csv
        rows: |
          site,cutoff_date,kind,factor
          A,2024-01-07,step,2
          B,2024-01-07,possible_step,0.5
      - {input: "ref('int_working_week_changes_detected')", rows: []}
    expect:
      format: csv
      rows: |
        site,earlier_peaks,open_day_volume,step_factor,alternative_factor,is_restated
        A,1,10,2,,true
        B,0,30,,0.5,true
        C,0,5,,,false

  - name: only_the_four_grid_folds_before_a_requested_fold_are_built
    description: >
      The grid has 7 January, 4 February, 3 and 31 March, 28 April, 26 May and 23 June. The peak is not requested.
    model: folds
    given:
      - input: ref('int_peak_cutoffs_listed')
        format: csv
        rows: |
          peak,is_requested,cutoff_date,start_date,end_date
          feast,false,2024-02-10,2024-02-17,2024-02-25
      - input: ref('peak_windows')
        format: csv
        rows: |
          start_date,end_date
          2024-05-27,2024-06-05
      - input: ref('stg_requests')
        format: csv
        rows: |
          job,as_of_date,days
          daily,2024-06-01,10
      - input: ref('stg_volumes')
        format: sql
        rows: |
          select day::date as date, 5 as volume
          from generate_series(date '2023-12-01', date '2024-06-30', interval 1 day) as days (day)
      - input: ref('stg_calendar_days')
        format: sql
        rows: |
          select day::date as date
          from generate_series(date '2023-12-01', date '2024-06-30', interval 1 day) as days (day)
    expect:
      format: csv
      rows: |
        fold,cutoff_date,end_date,is_requested,peak_under_way_since
        next_10_days,2024-06-01,2024-06-11,true,2024-05-27
        feast,2024-02-10,2024-02-25,false,
        grid,2024-03-03,2024-04-28,false,
        grid,2024-03-31,2024-05-26,false,
        grid,2024-04-28,2024-06-23,false,
        grid,2024-05-26,2024-07-21,false,

  - name: a_grid_fold_with_no_open_site_does_not_count_among_the_four
    description: >
      Nothing came in the four weeks to 31 March. 10 December is on the grid too, but has under two weeks of history.
    model: folds
    given:
      - {input: "ref('int_peak_cutoffs_listed')", rows: []}
      - {input: "ref('peak_windows')", rows: []}
      - input: ref('stg_requests')
        format: csv
        rows: |
          job,as_of_date,days
          daily,2024-05-01,10
      - input: ref('stg_volumes')
        format: csv
        rows: |
          date,volume
          2023-12-01,5
          2024-01-07,5
          2024-02-04,5
          2024-03-03,5
          2024-03-31,0
          2024-04-28,5
          2024-05-01,5
      - input: ref('stg_calendar_days')
        format: sql
        rows: |
          select day::date as date
          from generate_series(date '2023-12-01', date '2024-06-30', interval 1 day) as days (day)
    expect:
      format: csv
      rows: |
        fold,cutoff_date
        next_10_days,2024-05-01
        grid,2024-01-07
        grid,2024-02-04
        grid,2024-03-03
        grid,2024-03-31
        grid,2024-04-28

  - name: cycles_and_lifts_come_from_before_the_cutoff_and_skip_a_holiday
    model: relative_features
    given:
      - input: ref('int_weekday_levels_measured')
        format: csv
        rows: |
          fold,cutoff_date,site,known_to,lift_date,first_date,last_date,weekday,weekday_level
          grid,2024-01-14,A,2024-01-14,2024-01-14,2024-01-15,2024-01-22,1,10
          example,2024-01-14,A,2024-01-14,2024-01-14,2024-01-15,2024-01-22,1,10
      - input: ref('int_day_kind_lifts_accumulated')
        format: csv
        rows: |
          site,date,day_kind,day_kind_lift
          A,2024-01-08,surge,1.5
          A,2024-01-15,surge,9
      - input: ref('training_days')
        format: csv
        rows: |
          site,date,volume
          A,2024-01-01,3
          A,2024-01-08,20
          A,2024-01-15,90
      - input: ref('calendar_days')
        format: csv
        rows: |
          date,weekday,is_holiday,day_kind
          2024-01-01,1,true,holiday
          2024-01-08,1,false,surge
          2024-01-15,1,false,surge
          2024-01-22,1,false,ordinary
    expect:
      format: csv
      rows: |
        fold,date,normal_volume,cycle_14d_ratio,day_kind_lift
        grid,2024-01-15,10,,1.5
        grid,2024-01-22,10,2,

  - name: an_outage_is_not_learnt_from_and_a_partial_day_waits_for_the_next
    description: >
      These are Mondays. The second is in a run of zeros, the third is a lone zero, and the fourth is unreported.
    model: training_days
    given:
      - input: ref('site_days')
        format: csv
        rows: |
          site,date,known_to,volume,quiet_days
          A,2024-01-01,2024-01-01,10,0
          A,2024-01-08,2024-01-08,0,3
          A,2024-01-15,2024-01-15,0,1
          A,2024-01-22,2024-01-22,,1
          A,2024-01-29,2024-01-28,2,0
      - input: ref('calendar_days')
        format: sql
        rows: |
          select day::date as date, isodow(day) as weekday, true as is_normal_day
          from generate_series(date '2024-01-01', date '2024-01-29', interval 1 day) as days (day)
    expect:
      format: csv
      rows: |
        date,volume,usable_from
        2024-01-01,10,2024-01-01
        2024-01-15,0,2024-01-15
        2024-01-29,2,2024-01-30

  - name: an_example_needs_a_training_day_and_is_usable_when_that_is
    model: training_examples
    given:
      - input: ref('int_weekday_levels_measured')
        format: csv
        rows: |
          fold,cutoff_date,site,known_to,lift_date,first_date,last_date,weekday,weekday_level
          grid,2024-01-14,A,2024-01-14,2024-01-14,2024-01-15,2024-01-22,1,10
          example,2024-01-14,A,2024-01-14,2024-01-14,2024-01-15,2024-01-22,1,10
      - {input: "ref('int_day_kind_lifts_accumulated')", rows: []}
      - input: ref('training_days')
        format: csv
        rows: |
          site,date,volume,usable_from
          A,2024-01-08,20,2024-01-08
          A,2024-01-22,4,2024-01-23
      - input: ref('calendar_days')
        format: csv
        rows: |
          date,weekday,is_holiday,day_kind
          2024-01-01,1,true,holiday
          2024-01-08,1,false,surge
          2024-01-15,1,false,surge
          2024-01-22,1,false,ordinary
    expect:
      format: csv
      rows: |
        fold,date,days_ahead,cycle_14d_ratio,volume,usable_from
        example,2024-01-22,8,2,4,2024-01-23
