models:
  - name: int_months_rolled_up
    description: One row for each site and month of the daily volumes, with whether any expected day is unreported.
  - name: int_months_listed
    description: One row for each site and month, from its first with volume to two years past the data.
  - name: int_day_types_named
    description: One row for each day. Ordinary days are typed by weekday, and the others by their place near a holiday.

unit_tests:
  - name: a_month_is_complete_without_its_shut_days_but_not_without_a_working_one
    model: int_months_rolled_up
    given:
      - input: ref('int_days_flagged')
        format: csv
        rows: |
          date,weekday,is_holiday,is_working_day
          2024-01-01,1,true,false
          2024-01-02,2,false,true
          2024-01-06,6,false,false
          2024-01-07,7,false,false
          2024-02-03,6,false,false
          2024-02-06,2,false,true
          2024-03-05,2,false,true
          2024-03-12,2,false,true
      - input: ref('site_days')
        rows:
          - {site: A, date: 2024-01-02, loaded_volume: 5}
          - {site: A, date: 2024-01-06, loaded_volume: 1}
          - {site: A, date: 2024-02-06, loaded_volume: 7}
          - {site: A, date: 2024-03-05, loaded_volume: 9}
    expect:
      rows:
        - {date: 2024-01-01, volume: 6, is_complete: true}
        - {date: 2024-02-01, volume: 7, is_complete: false}
        - {date: 2024-03-01, volume: 9, is_complete: false}
