unit_tests:
  - name: a_reported_zero_shows_a_shut_holiday_and_an_absent_row_only_half_does
    description: The last site does not work on that weekday anyway.
    model: int_holiday_habits_measured
    given:
      - input: ref('site_days')
        format: csv
        rows: |
          site,date,holiday_name,is_holiday,is_set_aside,volume,quiet_days
          zero,2024-01-08,Feast,true,false,0,1
          absent,2024-01-08,Feast,true,false,,1
          open,2024-01-08,Feast,true,false,5,0
          off,2024-01-08,Feast,true,false,0,1
      - input: ref('calendar_days')
        format: csv
        rows: |
          date,weekday
          2024-01-08,1
      - input: ref('int_weekday_habits_measured')
        format: csv
        rows: |
          site,date,weekday,works_weekday,order_share_8w
          zero,2024-01-01,1,true,1
          absent,2024-01-01,1,true,1
          open,2024-01-01,1,true,1
          off,2024-01-01,1,false,1
    expect:
      format: csv
      rows: |
        site,was_open,is_holiday_shut,works_holidays
        zero,false,true,false
        absent,false,false,false
        open,true,false,true

  - name: a_weekday_is_shut_after_three_weeks_without_volume
    description: >
      A works Fridays and Saturdays, and not Sundays. Its last Sunday is unreported, and one Saturday is a holiday.
      B seldom has volume on any day, so its three empty Sundays may be chance.
    model: int_weekday_habits_measured
    given:
      - input: ref('site_days')
        format: csv
        rows: |
          site,date,volume,is_holiday,is_set_aside,quiet_days
          A,2024-01-06,10,false,false,0
          A,2024-01-07,0,false,false,1
          A,2024-01-13,900,true,false,0
          A,2024-01-14,0,false,false,1
          A,2024-01-19,5,false,false,0
          A,2024-01-20,30,false,false,0
          A,2024-01-21,,false,false,1
          B,2024-01-06,1,false,false,0
          B,2024-01-07,0,false,false,1
          B,2024-01-14,0,false,false,8
          B,2024-01-21,0,false,false,15
      - input: ref('calendar_days')
        format: csv
        rows: |
          date,weekday
          2024-01-06,6
          2024-01-07,7
          2024-01-13,6
          2024-01-14,7
          2024-01-19,5
          2024-01-20,6
          2024-01-21,7
    expect:
      format: csv
      rows: |
        date,weekday_median_4w,weekday_order_share_8w,works_weekday,is_weekday_shut
        2024-01-06,10,1,true,false
        2024-01-07,0,0,false,false
        2024-01-14,0,0,false,false
        2024-01-20,20,1,true,false
        2024-01-19,5,1,true,false
        2024-01-21,0,0,false,true
        2024-01-06,1,1,true,false
        2024-01-07,0,0,false,false
        2024-01-14,0,0,false,false
        2024-01-21,0,0,false,false
