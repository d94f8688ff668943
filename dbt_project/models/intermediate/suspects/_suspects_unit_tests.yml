unit_tests:
  - name: demand_above_a_ceiling_follows_the_free_sites
    description: Every tenth day is twice as busy, and A stops at 150. Its fifth such day shows the ceiling.
    model: int_capped_days_estimated
    given:
      - input: ref('int_volumes_divided_by_baseline')
        format: sql
        rows: |
          select site, date '2024-01-01' + day::integer as date, false as is_confirmed,
              case when day % 10 = 0 then if(site = 'A', 150, 20) else if(site = 'A', 70, 9) + day % 3 end as volume
          from range(41) as days (day), (values ('A'), ('B')) as sites (site)
    expect:
      rows: [{site: A, date: 2024-02-10, volume: 150}]

  - name: a_day_looks_partial_if_it_falls_abruptly_and_did_not_a_year_before
    model: int_partial_days_detected
    given:
      - {input: "ref('stg_settings')", rows: [{is_order_list: false}]}
      - input: ref('int_volumes_divided_by_baseline')
        format: sql
        rows: |
          select 'A' as site, day::date as date, 364 as days_to_last_year, false as is_confirmed, true as is_plain_day,
              if(date in ('2022-12-31', '2023-12-31') or date between '2023-06-06' and '2023-06-07', 0.4, 1) as lift,
              100 as baseline_volume, 100 * lift as volume
          from range(date '2022-10-01', date '2024-01-01', interval 1 day) as days (day)
    expect:
      rows: [{date: 2022-12-31}, {date: 2023-06-06}, {date: 2023-06-07}]

  - name: a_spike_is_far_above_the_record_unless_the_network_shares_it
    description: On the last day all three have ten times the usual. B has had such days before, and C's network has too.
    model: int_spikes_detected
    given:
      - {input: "ref('stg_settings')", rows: [{is_order_list: false}]}
      - input: ref('int_volumes_divided_by_baseline')
        format: sql
        rows: |
          select site, date '2024-01-01' + day::integer as date, 100 as baseline_volume, false as is_peak_day,
              site = 'B' and day < 30 as is_confirmed, if(site = 'C', 4, 1) as network_lift,
              if(day = 30 or (site = 'B' and day in (20, 22, 24)), 1000, 100) as volume
          from range(31) as days (day), (values ('A'), ('B'), ('C')) as sites (site)
    expect:
      rows: [{site: A, date: 2024-01-31, factor: 10}]

  - name: a_lift_needs_three_earlier_weeks_and_a_networks_lift_four_sites
    description: Five Mondays. The sites double on the fourth, and only A reports the fifth.
    model: int_volumes_divided_by_baseline
    given:
      - {input: "ref('int_site_holiday_exceptions_listed')", rows: []}
      - {input: "ref('int_periods_expanded_to_days')", rows: []}
      - input: ref('int_volumes_merged_into_successors')
        format: sql
        rows: |
          select site, date '2024-01-01' + 7 * week::integer as date, if(week < 3, 100, 200) as volume
          from range(5) as weeks (week), (values ('A'), ('B'), ('C'), ('D')) as sites (site)
          where week < 4 or site = 'A'
      - input: ref('int_calendar_days_classified')
        format: sql
        rows: |
          select date '2024-01-01' + 7 * week::integer as date, 1 as weekday, 364 as days_to_last_year,
              false as is_peak_day, false as is_by_holiday_break, false as is_around_break
          from range(5) as weeks (week)
    expect:
      format: sql
      rows: |
        select site, date '2024-01-01' + 7 * week::integer as date, if(week < 3, 100, 200) as volume,
            364 as days_to_last_year, false as is_peak_day, false as is_confirmed, true as is_plain_day,
            if(week > 0, 100.0::double, null) as baseline_volume, if(week >= 3, 2.0::double, null) as lift,
            if(week = 3, 2.0::double, null) as network_lift
        from range(5) as weeks (week), (values ('A'), ('B'), ('C'), ('D')) as sites (site)
        where week < 4 or site = 'A'

  - name: a_working_day_that_is_empty_everywhere_begins_an_outage_unless_the_site_closes_every_year
    description: Both sites are empty on Sunday the 7th, and again from Friday the 12th to Sunday the 14th.
    model: int_empty_days_explained
    given:
      - input: ref('int_volumes_merged_into_successors')
        format: sql
        rows: |
          select site, make_date(2024, 1, day) as date, (day not in (7, 12, 13, 14))::integer as volume
          from range(1, 16) as days (day), (values ('A'), ('B')) as sites (site)
      - input: ref('int_calendar_days_classified')
        format: sql
        rows: |
          select make_date(2024, 1, day) as date, isodow(date) < 6 as is_working_day,
              false as is_by_holiday_break, false as is_around_break
          from range(1, 16) as days (day)
      - input: ref('int_yearly_closures_predicted')
        rows: [{site: B, known_date: 2023-01-20, start_date: 2024-01-14, margin_days: 1, last_cutoff_date: 2024-01-20}]
    expect:
      format: csv
      rows: |
        site,date,kind,start_date
        A,2024-01-12,outage,2024-01-12
        A,2024-01-13,outage,2024-01-12
        A,2024-01-14,outage,2024-01-12
        B,2024-01-12,outage,2024-01-12
        B,2024-01-13,yearly_closure,
        B,2024-01-14,yearly_closure,
