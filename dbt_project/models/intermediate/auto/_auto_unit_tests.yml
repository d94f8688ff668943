unit_tests:
  - name: a_day_weighs_twice_as_much_as_one_two_years_before
    description: The lifts are 1 and 4, so their weighted mean is 3. The two days are of different events.
    model: int_day_kind_lifts_accumulated
    given:
      - input: ref('training_days')
        format: csv
        rows: |
          site,date,volume
          A,2000-01-01,10
          A,2001-12-31,40
      - input: ref('calendar_days')
        format: csv
        rows: |
          date,weekday,day_kind,event_kind
          2000-01-01,6,surge,first
          2001-12-31,1,surge,second
      - input: ref('int_weekday_medians_measured')
        format: csv
        rows: |
          site,date,weekday,median_4w
          A,1999-12-25,6,10
          A,2001-12-24,1,10
          A,2001-12-31,1,99
    expect:
      format: csv
      rows: |
        date,day_kind_lift,event_kind_lift
        2000-01-01,1,1
        2001-12-31,3,4

  - name: examples_start_every_other_sunday_and_a_peak_under_way_gives_no_lifts
    model: int_tree_horizons_listed
    given:
      - input: ref('folds')
        format: csv
        rows: |
          fold,cutoff_date,start_date,end_date,peak_under_way_since
          next_10_days,2024-01-14,2024-01-15,2024-01-24,2024-01-10
      - input: ref('int_fold_sites_selected')
        format: csv
        rows: |
          fold,cutoff_date,site,is_active
          next_10_days,2024-01-14,A,true
          next_10_days,2024-01-14,closed,false
      - input: ref('site_days')
        format: csv
        rows: |
          site,date,known_to,quiet_days
          A,2024-01-07,2024-01-06,0
          A,2024-01-14,2024-01-14,0
          closed,2024-01-07,2024-01-07,28
          closed,2024-01-14,2024-01-14,35
    expect:
      format: csv
      rows: |
        fold,site,cutoff_date,lift_date,first_date,last_date
        next_10_days,A,2024-01-14,2024-01-09,2024-01-10,2024-01-24
        example,A,2024-01-07,2024-01-06,2024-01-08,2024-03-03

  - name: a_weekdays_level_is_the_sites_level_times_its_share
    description: Only Monday and Sunday have been seen. The second Monday is after the cutoff.
    model: int_weekday_levels_measured
    given:
      - input: ref('int_tree_horizons_listed')
        format: csv
        rows: |
          fold,cutoff_date,site,known_to
          grid,2024-01-07,A,2024-01-07
      - input: ref('int_weekday_medians_measured')
        format: csv
        rows: |
          site,date,weekday,median_1w,median_4w,median_13w
          A,2024-01-01,1,60,40,32
          A,2024-01-07,7,0,0,0
          A,2024-01-08,1,900,900,900
    expect:
      format: csv
      rows: |
        weekday,level,level_1w_ratio,weekday_share,weekday_level
        1,20,1.5,2,40
        2,20,1.5,1,20
        3,20,1.5,1,20
        4,20,1.5,1,20
        5,20,1.5,1,20
        6,20,1.5,1,20
        7,20,1.5,0.05,1

  - name: a_weekdays_medians_pass_over_days_that_are_not_normal
    description: Five Mondays, of which the third is in a peak.
    model: int_weekday_medians_measured
    given:
      - input: ref('training_days')
        format: sql
        rows: |
          select 'A' as site, date '2024-01-01' + 7 * week as date, volume
          from (values (0, 10), (1, 20), (2, 900), (3, 40), (4, 60)) as weeks (week, volume)
      - input: ref('calendar_days')
        format: sql
        rows: |
          select date '2024-01-01' + 7 * week::integer as date, 1 as weekday, week != 2 as is_normal_day
          from range(5) as weeks (week)
    expect:
      rows:
        - {date: 2024-01-01, median_1w: 10, median_2w: 10, median_4w: 10}
        - {date: 2024-01-08, median_1w: 20, median_2w: 15, median_4w: 15}
        - {date: 2024-01-22, median_1w: 40, median_2w: 30, median_4w: 20}
        - {date: 2024-01-29, median_1w: 60, median_2w: 50, median_4w: 30}
