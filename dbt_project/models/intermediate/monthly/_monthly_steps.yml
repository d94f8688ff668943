models:
  - name: int_months_rolled_up
    description: One row for each site and month, loaded as such or summed from days, with small gaps filled.
  - name: int_suspect_months_found
    description: One row for each site and month that is far too large, or looks only part over, by the months before it.
  - name: int_months_listed
    description: One row for each site and month, from its first with volume to two years past the data.
  - name: int_day_types_named
    description: One row for each day. Ordinary days are typed by weekday, and the others by their place near a holiday.

unit_tests:
  - name: a_small_gap_is_filled_but_not_the_rest_of_a_month_that_is_not_over
    model: int_months_rolled_up
    given:
      - input: ref('int_working_days_judged')
        rows:
          - {asked_by: monthly, site: A, date: 2024-01-07, is_working_day: false, weekday_median_4w: 100}
          - {asked_by: monthly, site: A, date: 2024-02-03, is_working_day: true, weekday_median_4w: 2}
          - {asked_by: monthly, site: A, date: 2024-02-07, is_working_day: true, weekday_median_4w: 3}
          - {asked_by: monthly, site: A, date: 2024-03-12, is_working_day: true, weekday_median_4w: 4}
          - {asked_by: monthly, site: silent, date: 2024-02-03, is_working_day: true, weekday_median_4w: 8}
      - input: ref('int_site_days_listed')
        rows:
          - {site: A, date: 2024-01-02, loaded_volume: 5}
          - {site: A, date: 2024-02-06, loaded_volume: 7}
          - {site: A, date: 2024-02-07, loaded_volume: 300, is_spike: true}
          - {site: A, date: 2024-03-05, loaded_volume: 9}
          - {site: silent, date: 2024-02-02, loaded_volume: 0}
      - {input: "ref('int_successors_followed')", rows: []}
      - {input: "ref('stg_monthly_totals')", rows: []}
    expect:
      rows:
        - {date: 2024-01-01, volume: 5, believed_volume: 5, filled_days: 0, is_complete: true}
        - {date: 2024-02-01, volume: 309, believed_volume: 12, filled_days: 1, is_complete: true}
        - {date: 2024-03-01, volume: 13, believed_volume: 13, filled_days: 1, is_complete: false}

  - name: a_month_far_from_those_before_is_suspect_unless_it_is_confirmed
    model: int_suspect_months_found
    given:
      - {input: "ref('stg_settings')", rows: [{is_monthly: true}]}
      - input: ref('stg_periods')
        rows: [{kind: confirmation, site: confirmed, start_date: 2024-04-10, end_date: 2024-04-10}]
      - input: ref('int_months_listed')
        format: sql
        rows: |
          select site, make_date(2024, month, 1) as date, last_day(date) as end_date, if(month = 4, april, 100) as volume
          from (values ('short', 30), ('huge', 900), ('dip', 80), ('confirmed', 30)) as sites (site, april)
          cross join range(1, 5) as months (month)
    expect:
      rows: [{site: short, date: 2024-04-01, kind: partial_month}, {site: huge, date: 2024-04-01, kind: spike}]
