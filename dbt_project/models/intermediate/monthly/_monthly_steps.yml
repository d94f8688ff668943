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
      - input: ref('int_working_days_judged')
        rows:
          - {asked_by: monthly, site: A, date: 2024-01-07, is_working_day: false}
          - {asked_by: monthly, site: A, date: 2024-02-03, is_working_day: true}
          - {asked_by: monthly, site: A, date: 2024-03-12, is_working_day: true}
      - input: ref('int_site_days_listed')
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
