unit_tests:
  - name: a_partial_day_counts_in_the_networks_lift_only_from_the_next_day
    description: >
      On the first day one lift is capped at 5. On the second, B looks partial. The third is a holiday at two sites of
      three.
    model: int_network_lifts_measured
    given:
      - input: ref('int_site_lifts_measured')
        format: csv
        rows: |
          site,date,is_holiday,holiday_offset,is_partial,lift
          A,2024-01-01,false,,false,1
          B,2024-01-01,false,,false,90
          A,2024-01-02,false,,false,1
          B,2024-01-02,false,,true,0
          A,2024-01-03,true,Feast,false,0
          B,2024-01-03,true,Feast,false,0
          C,2024-01-03,false,Feast,false,1
    expect:
      format: csv
      rows: |
        date,lift,same_day_lift,lift_7d,same_day_lift_7d,occasion_lift,same_day_occasion_lift
        2024-01-01,3,3,3,3,3,3
        2024-01-02,0.5,1,1.75,2,1.75,2
        2024-01-03,0,0,1.75,1.75,0,0

  - name: a_weekday_without_orders_takes_the_sites_order_size_as_last_known
    description: Tomorrow is both an example and live. The cutoff looks partial, so its own order level is not used.
    model: int_next_day_targets_listed
    given:
      - input: ref('int_working_days_predicted')
        format: csv
        rows: |
          requested_by,fold,site,cutoff_date,known_to,date
          next_day,example,A,2024-01-02,2024-01-01,2024-01-03
          next_day,live,A,2024-01-02,2024-01-01,2024-01-03
          next_day,live,A,2024-01-02,2024-01-01,2024-01-04
          folds,grid,A,2024-01-02,2024-01-01,2024-01-05
      - input: ref('int_recent_orders_summarized')
        format: csv
        rows: |
          site,cutoff_date,order_level
          A,2024-01-01,16
          A,2024-01-02,9
    expect:
      format: csv
      rows: |
        date,days_ahead,is_example,usual_order
        2024-01-03,1,true,16
        2024-01-04,2,false,16

  - name: a_sites_size_counts_an_unreported_day_off_and_not_a_partial_day
    description: A's second day is a day off, its third is a gap, and its fourth looks partial.
    model: int_order_days_summarized
    given:
      - input: ref('site_days')
        format: csv
        rows: |
          site,date,known_to,volume,is_set_aside
          A,2024-01-01,2024-01-01,4,false
          A,2024-01-02,2024-01-02,,false
          A,2024-01-03,2024-01-03,,false
          A,2024-01-04,2024-01-03,1,false
          B,2024-01-02,2024-01-02,9,false
      - input: ref('stg_settings')
        rows:
          - {size_thresholds: "[3, 5]"}
      - input: ref('int_next_day_targets_listed')
        format: csv
        rows: |
          site,date,days_ahead,is_working_day
          A,2024-01-02,1,false
          A,2024-01-03,1,true
    expect:
      format: csv
      rows: |
        site,date,volume,mean_volume,outlier_limit,size_group
        A,2024-01-01,4,4,4,medium
        A,2024-01-02,0,2,4,small
        A,2024-01-03,,2,4,small
        A,2024-01-04,1,2,4,small
        B,2024-01-02,9,9,9,large

  - name: order_sizes_skip_zeros_and_lifts_skip_holidays
    model: int_recent_orders_summarized
    given:
      - input: ref('site_days')
        format: csv
        rows: |
          site,date,volume
          A,2024-01-01,10
          A,2024-01-02,0
          A,2024-01-03,30
      - input: ref('int_site_lifts_measured')
        format: csv
        rows: |
          site,date,is_holiday,volume,expected_volume
          A,2024-01-01,false,10,20
          A,2024-01-02,true,0,20
          A,2024-01-03,false,30,20
    expect:
      format: csv
      rows: |
        cutoff_date,latest_order,order_level,order_spread,lift_1d,lift_4d,noise
        2024-01-01,10,10,0,0.5,0.5,0.5
        2024-01-02,10,10,0,,0.5,0.5
        2024-01-03,30,20,0.5,1.5,1,0.5

  - name: a_lift_is_against_the_week_before_and_an_unreported_holiday_is_zero
    description: The third Monday is unreported, and is not a holiday.
    model: int_site_lifts_measured
    given:
      - input: ref('site_days')
        format: csv
        rows: |
          site,date,volume,is_holiday,is_set_aside,quiet_days
          A,2024-01-08,30,false,false,0
          A,2024-01-15,,false,false,1
          A,2024-01-22,,true,false,1
      - input: ref('int_calendar_days_classified')
        format: csv
        rows: |
          date,weekday,day_kind
          2024-01-08,1,surge
          2024-01-15,1,surge
          2024-01-22,1,surge
      - input: ref('int_weekday_habits_measured')
        format: csv
        rows: |
          site,date,weekday,works_weekday,weekday_median_4w,weekday_mean_8w
          A,2024-01-01,1,true,10,30
          A,2024-01-08,1,true,40,40
    expect:
      format: csv
      rows: |
        date,expected_volume,lift,kind_lift
        2024-01-08,20,1.5,1.5
        2024-01-22,40,0,0.5
