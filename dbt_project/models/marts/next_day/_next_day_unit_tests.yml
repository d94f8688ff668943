unit_tests:
  - name: a_driver_is_read_as_it_was_known_at_the_cutoff
    description: Its usual size is 4, and last Tuesday's value was 2. Tomorrow's is revised after the cutoff.
    model: next_day_drivers
    given:
      - input: ref('int_next_day_targets_listed')
        format: csv
        rows: |
          site,cutoff_date,date
          A,2024-01-08,2024-01-09
      - input: ref('driver_values')
        format: csv
        rows: |
          driver,site,date,known_on,precedence,value
          booked,A,2024-01-02,2024-01-01,2,2
          booked,A,2024-01-08,2024-01-01,2,6
          booked,A,2024-01-09,2024-01-08,2,10
          booked,A,2024-01-09,2024-01-09,2,99
      - input: ref('driver_leads')
        format: csv
        rows: |
          driver,site,date,shortest_lead_days,longest_lead_days,value
          booked,A,2024-01-09,1,1,10
          booked,A,2024-01-09,2,9,7
    expect:
      format: csv
      rows: |
        value,usual_value,above_day_before,is_always_known
        10,2,1,false

  - name: features_come_from_the_last_day_that_each_site_may_use
    description: B's cutoff looks partial, and it may have had a step.
    model: next_day_features
    given:
      - input: ref('int_next_day_targets_listed')
        format: csv
        rows: |
          site,cutoff_date,known_to,date,usual_order
          A,2024-01-09,2024-01-09,2024-01-10,20
          B,2024-01-09,2024-01-08,2024-01-10,4
      - input: ref('int_order_days_summarized')
        format: csv
        rows: |
          site,date,quiet_days,mean_7d
          A,2024-01-09,0,5
          B,2024-01-08,0,2
          B,2024-01-09,0,1
      - input: ref('int_recent_orders_summarized')
        format: csv
        rows: |
          site,cutoff_date,order_level
          A,2024-01-09,10
          B,2024-01-08,8
          B,2024-01-09,1
      - input: ref('int_calendar_days_classified')
        format: csv
        rows: |
          date,weekday,is_normal_day,days_since_holiday,days_to_holiday
          2024-01-10,3,true,9,2
      - {input: "ref('int_site_lifts_measured')", rows: []}
      - input: ref('int_weekday_habits_measured')
        format: csv
        rows: |
          site,date,weekday,weekday_median_4w
          B,2023-12-27,3,6
          B,2024-01-03,3,9
      - input: ref('int_level_changes_classified')
        format: csv
        rows: |
          site,cutoff_date,kind,start_date,factor
          B,2024-01-09,possible_step,2024-01-02,2
      - input: ref('int_network_lifts_measured')
        format: csv
        rows: |
          date,lift,same_day_lift
          2024-01-08,1.5,1.75
          2024-01-09,0.75,1.25
    expect:
      format: csv
      rows: |
        site,weekday_size,mean_7d,days_since_order,network_lift_1d,days_since_holiday,days_to_holiday,stepped_order,alternative_factor
        A,2,0.5,1,1.25,8,2,,
        B,0.5,0.25,2,1.5,8,2,12,0.5

  - name: a_correlation_is_null_for_an_input_that_never_varies
    description: The site works every other Monday, and has volume only when it does not.
    model: next_day_input_correlations
    given:
      - input: ref('int_order_days_summarized')
        format: sql
        rows: |
          select 'A' as site, 'small' as size_group, date '2024-01-01' + 7 * week::integer as date, 1 as weekday,
              week % 2 = 0 as is_working_day, week % 2 as volume
          from range(32) as weeks (week)
    expect:
      format: csv
      rows: |
        feature,other_feature,correlation
        volume,volume,1
        volume,is_working_day,-1
        volume,weekday,
        is_working_day,volume,-1
        is_working_day,is_working_day,1
        is_working_day,weekday,
        weekday,volume,
        weekday,is_working_day,
        weekday,weekday,

  - name: inputs_are_padded_in_front_and_a_partial_day_is_unknown_until_the_next
    model: next_day_inputs
    given:
      - input: ref('stg_settings')
        format: csv
        rows: |
          is_order_list
          false
      - input: ref('int_order_days_summarized')
        format: csv
        rows: |
          site,date,known_to,weekday,volume
          A,2024-01-01,2024-01-01,1,5
          A,2024-01-02,2024-01-01,2,1
          A,2024-01-03,2024-01-03,3,9
    expect:
      rows:
        - usable_from: 2024-01-01
          volumes: "[null, null, null, null, null, null, null, null, null, null, null, null, null, 5]"
          weekdays: "[2, 3, 4, 5, 6, 7, 1, 2, 3, 4, 5, 6, 7, 1]"
        - usable_from: 2024-01-03
          volumes: "[null, null, null, null, null, null, null, null, null, null, null, null, 5, null]"
          weekdays: "[3, 4, 5, 6, 7, 1, 2, 3, 4, 5, 6, 7, 1, 2]"
        - usable_from: 2024-01-03
          volumes: "[null, null, null, null, null, null, null, null, null, null, null, 5, 1, 9]"
          weekdays: "[4, 5, 6, 7, 1, 2, 3, 4, 5, 6, 7, 1, 2, 3]"

  - name: days_fall_into_twenty_ranges_and_one_for_no_order
    model: next_day_order_spread
    given:
      - input: ref('int_order_days_summarized')
        format: csv
        rows: |
          site,date,weekday,size_group,volume
          A,2024-01-01,1,small,0
          A,2024-01-08,1,small,10
          A,2024-01-15,1,small,10
          A,2024-01-22,1,small,40
          A,2024-01-29,1,large,
    expect:
      format: csv
      rows: |
        bin,lower_volume,upper_volume,days,share_of_days
        0,0,0,1,25
        5,8,10,2,50
        20,38,40,1,25

  - name: a_weekday_is_described_by_its_known_days_and_the_sites_latest_size
    model: next_day_weekday_orders
    given:
      - input: ref('int_order_days_summarized')
        format: csv
        rows: |
          site,date,weekday,size_group,volume
          A,2024-01-01,1,small,0
          A,2024-01-08,1,small,10
          A,2024-01-15,1,small,10
          A,2024-01-22,1,small,40
          A,2024-01-29,1,large,
    expect:
      format: csv
      rows: |
        size_group,days,order_share,mean,q1,median,q3,maximum
        large,4,75,15,7.5,10,17.5,40
