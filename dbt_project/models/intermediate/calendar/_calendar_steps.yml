models:
  - name: int_breaks_measured
    description: One row for each day, with the lengths of the breaks around it. A lost day is a holiday on a weekday.
  - name: int_festival_distances_measured
    description: One row for each day, with its place relative to one festival.
  - name: int_calendar_days_described
    description: One row for each day, with every flag and distance. The mart `calendar_days` describes its columns.
  - name: int_days_placed
    description: The same, with each day's place in the month, the year end and its occasion. It is the mart `calendar_days`.
  - name: int_occasions_named
    description: One row for each day, named for the nearest holiday within a week, like `Christmas Day -2`.

unit_tests:
  - name: a_break_is_measured_from_both_sides
    description: A Friday holiday and its weekend.
    model: int_breaks_measured
    given:
      - input: ref('int_days_flagged')
        format: csv
        rows: |
          date,is_holiday,is_weekend,is_working_day,working_day_number
          2024-02-28,false,false,true,1
          2024-02-29,false,false,true,2
          2024-03-01,true,false,false,2
          2024-03-02,false,true,false,2
          2024-03-03,false,true,false,2
          2024-03-04,false,false,true,3
          2024-03-05,false,false,true,4
    expect:
      format: csv
      rows: |
        date,days_off_before,days_off_after,lost_days_in_break,lost_days_before,lost_days_after,lost_days_2_before,lost_days_2_after
        2024-02-28,0,0,0,0,0,0,1
        2024-02-29,0,3,0,0,1,0,0
        2024-03-01,0,2,1,0,0,0,0
        2024-03-02,1,1,1,0,0,0,0
        2024-03-03,2,0,1,0,0,0,0
        2024-03-04,3,0,0,1,0,0,0
        2024-03-05,0,0,0,0,0,1,0

  - name: a_day_is_placed_by_the_holidays_around_it
    description: A Thursday holiday with its bridge day, and then a holiday on Monday.
    model: int_days_placed
    given:
      - input: ref('int_calendar_days_described')
        format: csv
        rows: |
          date,holiday_name,is_holiday,is_working_day,is_peak_day,is_normal_day
          2024-05-07,,false,true,false,true
          2024-05-08,,false,true,false,false
          2024-05-09,First,true,false,false,false
          2024-05-10,,false,true,false,false
          2024-05-11,,false,false,false,false
          2024-05-12,,false,false,false,false
          2024-05-13,Second,true,false,false,false
    expect:
      format: csv
      rows: |
        date,working_days_in_run,holidays_just_before,holidays_in_break,holidays_just_after,occasion_name,days_from_occasion
        2024-05-07,2,,,,,
        2024-05-08,2,,,First,First,-1
        2024-05-09,0,,,,First,0
        2024-05-10,1,First,,Second,First,1
        2024-05-11,0,,Second,,First,2
        2024-05-12,0,,Second,,Second,-1
        2024-05-13,0,,,,Second,0
