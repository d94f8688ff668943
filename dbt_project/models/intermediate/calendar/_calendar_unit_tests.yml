unit_tests:
  - name: a_break_is_measured_from_both_sides
    description: A Friday holiday and its weekend.
    model: int_calendar_breaks_measured
    given:
      - input: ref('stg_calendar_days')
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

  - name: a_day_knows_the_nearest_holiday_on_each_side
    model: int_calendar_breaks_measured
    given:
      - input: ref('stg_calendar_days')
        format: csv
        rows: |
          date,holiday_name,is_holiday,is_working_day,working_day_number
          2024-01-01,First,true,false,0
          2024-01-02,,false,true,1
          2024-01-03,,false,true,2
          2024-01-04,,false,true,3
          2024-01-05,Second,true,false,3
    expect:
      format: csv
      rows: |
        date,days_since_holiday,days_to_holiday,last_holiday_name,next_holiday_name,is_by_holiday_break
        2024-01-01,0,0,First,First,true
        2024-01-02,1,3,First,Second,true
        2024-01-03,2,2,First,Second,false
        2024-01-04,3,1,First,Second,true
        2024-01-05,0,0,Second,Second,true

  - name: a_day_is_classed_by_its_working_days_from_the_festivals_break
    description: The festival is on a Saturday, 384 days after last year's, which is nearest to 55 weeks.
    model: int_calendar_days_classified
    given:
      - input: ref('int_calendar_breaks_measured')
        format: csv
        rows: |
          date,working_day_number,is_working_day,is_weekend,is_holiday,holiday_name,days_since_holiday,last_holiday_name,days_to_holiday,next_holiday_name
          2024-01-16,3,true,false,false,,,,24,Eve
          2024-02-01,15,true,false,false,,,,8,Eve
          2024-02-08,20,true,false,false,,,,1,Eve
          2024-02-10,20,false,true,true,Feast,0,Feast,0,Feast
          2024-02-13,21,true,false,false,,3,Feast,,
      - input: ref('peak_windows')
        format: csv
        rows: |
          peak,event,festival_date,start_date,end_date
          new_2023,new,2023-01-22,2023-01-02,2023-01-26
          new_2024,new,2024-02-10,2024-01-22,2024-02-14
    expect:
      format: csv
      rows: |
        date,peak,days_to_last_year,working_days_from_break,is_around_break,day_kind,day_type,holiday_offset
        2024-01-16,,364,-18,false,ordinary,Tuesday,
        2024-02-01,new_2024,385,-6,false,surge,surge,
        2024-02-08,new_2024,385,-1,true,working day -1,working day -1,Eve -1
        2024-02-10,new_2024,385,0,true,festival,holiday at a weekend,Feast
        2024-02-13,new_2024,385,1,true,working day 1,working day 1,Feast +3
