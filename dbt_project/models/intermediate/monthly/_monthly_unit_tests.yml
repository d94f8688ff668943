unit_tests:
  - name: months_run_two_years_past_the_data_and_a_site_closes_after_three_silent_ones
    description: The site opens in February. March has an excluded day, and all of December is a declared closure.
    model: int_site_months_listed
    given:
      - input: ref('int_site_months_summed')
        format: csv
        rows: |
          site,date,volume,cleaned_volume,filled_days,is_complete
          A,2024-01-01,0,0,0,true
          A,2024-02-01,10,8,0,true
          A,2024-03-01,10,10,0,true
      - input: ref('stg_periods')
        format: csv
        rows: |
          kind,site,start_date,end_date
          exclusion,,2024-03-05,2024-03-05
          closure,A,2024-12-01,2024-12-31
    expect:
      format: sql
      rows: |
        select 'A' as site, month::date as date, last_day(date) as end_date, date <= '2024-03-01' as is_loaded,
            if(is_loaded, 10.0::double, null) as loaded_volume, if(date = '2024-02-01', 8.0::double, null) as volume,
            0 as filled_days, null::double as last_day_shortfall, if(date = '2024-12-01', 0.0::double, null) as known_volume,
            date <= '2024-05-01' or date = '2024-12-01' as is_active
        from generate_series(date '2024-02-01', date '2026-03-01', interval 1 month) as months (month)

  - name: a_small_gap_is_filled_but_not_the_rest_of_a_month_that_is_not_over
    model: int_site_months_summed
    given:
      - input: ref('int_working_days_predicted')
        rows:
          - {requested_by: monthly, site: A, date: 2024-01-07, is_working_day: false, weekday_median_4w: 100}
          - {requested_by: monthly, site: A, date: 2024-02-03, is_working_day: true, weekday_median_4w: 2}
          - {requested_by: monthly, site: A, date: 2024-02-07, is_working_day: true, weekday_median_4w: 3}
          - {requested_by: monthly, site: A, date: 2024-03-12, is_working_day: true, weekday_median_4w: 4}
          - {requested_by: monthly, site: silent, date: 2024-02-03, is_working_day: true, weekday_median_4w: 8}
      - input: ref('site_days')
        rows:
          - {site: A, date: 2024-01-02, loaded_volume: 5}
          - {site: A, date: 2024-02-06, loaded_volume: 7}
          - {site: A, date: 2024-02-07, loaded_volume: 300, is_spike: true}
          - {site: A, date: 2024-03-05, loaded_volume: 9}
          - {site: silent, date: 2024-02-02, loaded_volume: 0}
      - {input: "ref('int_site_successors_resolved')", rows: []}
      - {input: "ref('stg_monthly_totals')", rows: []}
    expect:
      rows:
        - {date: 2024-01-01, volume: 5, cleaned_volume: 5, filled_days: 0, is_complete: true}
        - {date: 2024-02-01, volume: 309, cleaned_volume: 12, filled_days: 1, is_complete: true}
        - {date: 2024-03-01, volume: 13, cleaned_volume: 13, filled_days: 1, is_complete: false}

  - name: a_partial_last_day_is_short_by_what_its_weekday_usually_has
    model: int_site_months_summed
    given:
      - input: ref('int_working_days_predicted')
        format: csv
        rows: |
          requested_by,site,date,is_working_day,weekday_median_4w
          monthly,A,2024-01-31,true,10
      - input: ref('site_days')
        format: csv
        rows: |
          site,date,known_to,loaded_volume,is_spike
          A,2024-01-30,2024-01-30,10,false
          A,2024-01-31,2024-01-30,3,false
      - {input: "ref('int_site_successors_resolved')", rows: []}
      - {input: "ref('stg_monthly_totals')", rows: []}
    expect:
      format: csv
      rows: |
        volume,last_day_shortfall,filled_days
        13,7,0

  - name: a_month_far_from_those_before_is_suspect_unless_it_is_confirmed
    model: int_suspect_months_detected
    given:
      - input: ref('stg_settings')
        format: csv
        rows: |
          is_monthly
          true
      - input: ref('stg_periods')
        format: csv
        rows: |
          kind,site,start_date,end_date
          confirmation,confirmed,2024-04-10,2024-04-10
      - input: ref('int_site_months_summed')
        format: sql
        rows: |
          select site, make_date(2024, month, 1) as date, if(month = 4, april, 100) as volume, volume as cleaned_volume,
              true as is_complete
          from (values ('short', 30), ('huge', 900), ('dip', 80), ('confirmed', 30)) as sites (site, april)
          cross join range(1, 5) as months (month)
    expect:
      format: csv
      rows: |
        site,date,kind
        short,2024-04-01,partial_month
        huge,2024-04-01,spike
