models:
  - name: int_days_flagged
    description: >
      One row for each calendar day, with its holiday and weekend flags. `working_day_number` counts the working
      days so far, so the days of one break share the number of the working day before them.
  - name: int_peak_windows_placed
    description: One row for each peak, with the break around its festival and the window around that.

unit_tests:
  - name: a_window_spans_the_holidays_of_one_break_and_ends_on_a_working_day
    description: >
      Chuseok 2017 joined three other holidays. A sale on a working Friday has no break, and may have window lengths
      of its own.
    model: int_peak_windows_placed
    given:
      - input: ref('stg_settings')
        rows: [{weeks_before: 2, working_days_after: 2}]
      - input: ref('stg_festivals')
        rows:
          - {peak: chuseok_2017, festival_date: 2017-10-04}
          - {peak: sale_2017, festival_date: 2017-09-29}
          - {peak: short_2017, festival_date: 2017-09-29, weeks_before: 0, working_days_after: 1}
      - input: ref('int_days_flagged')
        format: csv
        rows: |
          date,is_holiday,is_working_day,working_day_number
          2017-09-29,false,true,1
          2017-09-30,false,false,1
          2017-10-02,true,false,1
          2017-10-04,true,false,1
          2017-10-08,false,false,1
          2017-10-09,true,false,1
          2017-10-10,false,true,2
          2017-10-11,false,true,3
    expect:
      format: csv
      rows: |
        peak,holiday_start_date,holiday_end_date,start_date,end_date
        chuseok_2017,2017-10-02,2017-10-09,2017-09-18,2017-10-11
        sale_2017,2017-09-29,2017-09-29,2017-09-11,2017-10-11
        short_2017,2017-09-29,2017-09-29,2017-09-25,2017-10-10

  - name: a_holiday_that_starts_on_sunday_belongs_to_the_week_that_it_ends
    model: int_peak_windows_placed
    given:
      - input: ref('stg_settings')
        rows: [{weeks_before: 2, working_days_after: 0}]
      - input: ref('stg_festivals')
        rows: [{peak: christmas_2016, festival_date: 2016-12-25}]
      - input: ref('int_days_flagged')
        format: csv
        rows: |
          date,is_holiday,is_working_day,working_day_number
          2016-12-23,false,true,1
          2016-12-24,false,false,1
          2016-12-25,true,false,1
          2016-12-26,true,false,1
          2016-12-27,false,true,2
    expect:
      rows: [{holiday_start_date: 2016-12-25, start_date: 2016-12-05, end_date: 2016-12-26}]
