# Each day is judged by the days up to it, and never by later ones. So a backtest sees what a live run would have seen.

models:
  - name: int_volumes_compared
    description: >
      One row for each site and reported day, with its lift over the weekday's usual volume, and the network's. A plain
      day is one that no holiday disturbs.
  - name: int_spikes_found
    description: One row for each site and day whose volume is far above both the usual and the year's busiest days.
  - name: int_partial_days_found
    description: One row for each site and plain day whose volume fell abruptly, as when only a part of it is loaded.
  - name: int_capped_days_estimated
    description: One row for each site and day on which volumes stood at a ceiling, with the demand that is estimated.
  - name: int_steps_found
    description: One row for each site and plain day on which its level has lately moved away from the network's.
  - name: int_level_changes_judged
    description: One row for each site and cutoff at which it shows a step, a possible step or a silence.
  - name: int_week_changes_found
    description: One row for each site and weekday that it began or stopped working, with the cutoffs that know of it.

unit_tests:
  - name: a_spike_is_far_above_the_record_unless_the_network_shares_it
    description: On the last day all three have ten times the usual. B has had such days before, and C's network has too.
    model: int_spikes_found
    given:
      - {input: "ref('stg_settings')", rows: [{is_order_list: false}]}
      - input: ref('int_volumes_compared')
        format: sql
        rows: |
          select site, date '2024-01-01' + day::integer as date, 100 as usual_volume, false as is_peak_day,
              site = 'B' and day < 30 as is_confirmed, if(site = 'C', 4, 1) as network_lift,
              if(day = 30 or (site = 'B' and day in (20, 22, 24)), 1000, 100) as volume
          from range(31) as days (day), (values ('A'), ('B'), ('C')) as sites (site)
    expect:
      rows: [{site: A, date: 2024-01-31, factor: 10}]

  - name: a_day_looks_partial_if_it_falls_abruptly_and_did_not_a_year_before
    model: int_partial_days_found
    given:
      - {input: "ref('stg_settings')", rows: [{is_order_list: false}]}
      - input: ref('int_volumes_compared')
        format: sql
        rows: |
          select 'A' as site, day::date as date, 364 as days_to_last_year, false as is_confirmed, true as is_plain_day,
              if(date in ('2022-12-31', '2023-12-31') or date between '2023-06-06' and '2023-06-07', 0.4, 1) as lift,
              100 as usual_volume, 100 * lift as volume
          from range(date '2022-10-01', date '2024-01-01', interval 1 day) as days (day)
    expect:
      rows: [{date: 2022-12-31}, {date: 2023-06-06}, {date: 2023-06-07}]

  - name: a_step_is_possible_on_its_third_day_and_lasting_on_its_eleventh
    description: A halves on 1 March. So does B, but along with its whole network.
    model: int_steps_found
    given:
      - {input: "ref('stg_settings')", rows: [{is_order_list: false}]}
      - {input: "ref('int_spikes_found')", rows: []}
      - input: ref('int_volumes_compared')
        format: sql
        rows: |
          select site, day::date as date, 364 as days_to_last_year, false as is_peak_day, true as is_plain_day,
              if(date >= '2024-03-01', 0.5, 1) as lift, 100 as usual_volume, 100 * lift as volume,
              if(site = 'B', lift, 1) as network_lift
          from range(date '2024-01-01', date '2024-03-12', interval 1 day) as days (day), (values ('A'), ('B')) as sites (site)
          where date not between '2024-03-05' and '2024-03-09'
    expect:
      format: csv
      rows: |
        site,date,start_date,factor,has_lasted
        A,2024-03-03,2024-03-01,0.5,false
        A,2024-03-04,2024-03-01,0.5,false
        A,2024-03-10,2024-03-01,0.5,false
        A,2024-03-11,2024-03-01,0.5,true

  - name: the_end_of_a_dip_is_no_step
    description: Both sites rise fivefold on 1 December. A had been at that level until its network fell, and B never.
    model: int_steps_found
    given:
      - {input: "ref('stg_settings')", rows: [{is_order_list: false}]}
      - {input: "ref('int_spikes_found')", rows: []}
      - input: ref('int_volumes_compared')
        format: sql
        rows: |
          select site, day::date as date, 364 as days_to_last_year, false as is_peak_day, true as is_plain_day,
              if(date >= '2024-12-01' or site = 'A' and date < '2024-11-01', 5, 1) as lift, 100 as usual_volume,
              100 * lift as volume, if(site = 'A' and date < '2024-11-01', 5, 1) as network_lift
          from range(date '2024-01-01', date '2024-12-04', interval 1 day) as days (day), (values ('A'), ('B')) as sites (site)
    expect:
      rows: [{site: B, date: 2024-12-03}]

  - name: a_weekday_has_changed_once_it_has_been_so_three_times
    description: Weekly rows, all Fridays. The site stops working them on 15 March.
    model: int_week_changes_found
    given:
      - input: ref('int_calendar_days_described')
        format: sql
        rows: |
          select day::date as date, 5 as weekday, false as is_peak_day, false as is_working_weekend,
              0 as lost_days_in_break, false as is_around_break
          from range(date '2024-01-05', date '2024-05-01', interval 7 day) as days (day)
      - input: ref('int_site_days_listed')
        format: sql
        rows: |
          select 'A' as site, day::date as date, (date < '2024-03-15')::integer as loaded_volume,
              date = '2024-03-29' as is_holiday, false as is_set_aside, 1 - loaded_volume as quiet_days
          from range(date '2024-01-05', date '2024-05-01', interval 7 day) as days (day)
    expect:
      rows: [{weekday: 5, is_open: false, start_date: 2024-03-15, known_date: 2024-04-05}]

  - name: demand_above_a_ceiling_follows_the_free_sites
    description: Every tenth day is twice as busy, and A stops at 150. Its fifth such day shows the ceiling.
    model: int_capped_days_estimated
    given:
      - input: ref('int_volumes_compared')
        format: sql
        rows: |
          select site, date '2024-01-01' + day::integer as date, false as is_confirmed,
              case when day % 10 = 0 then if(site = 'A', 150, 20) else if(site = 'A', 70, 9) + day % 3 end as volume
          from range(41) as days (day), (values ('A'), ('B')) as sites (site)
    expect:
      rows: [{site: A, date: 2024-02-10, volume: 150}]

  - name: a_step_counts_once_it_has_lasted_or_is_confirmed_and_a_drop_to_nothing_is_a_silence
    model: int_level_changes_judged
    given:
      - {input: "ref('stg_settings')", rows: [{is_order_list: false}]}
      - {input: "ref('int_days_flagged')", rows: []}
      - input: ref('int_steps_found')
        format: csv
        rows: |
          site,start_date,date,last_cutoff_date,factor,has_lasted
          new,2024-01-01,2024-01-01,2024-01-01,1.5,false
          lasting,2024-01-01,2024-01-01,2024-01-01,1.5,true
          confirmed,2024-01-01,2024-01-01,2024-01-01,1.5,false
          gone,2024-01-01,2024-01-01,2024-01-01,0.05,true
      - input: ref('int_site_days_listed')
        format: csv
        rows: |
          site,date,known_to,is_confirmed
          new,2024-01-01,2024-01-01,false
          new,2024-01-02,2024-01-02,false
          lasting,2024-01-01,2024-01-01,false
          confirmed,2024-01-01,2024-01-01,true
          gone,2024-01-01,2024-01-01,false
    expect:
      rows:
        - {site: new, cutoff_date: 2024-01-01, kind: possible_step}
        - {site: lasting, cutoff_date: 2024-01-01, kind: step}
        - {site: confirmed, cutoff_date: 2024-01-01, kind: step}
        - {site: gone, cutoff_date: 2024-01-01, kind: silence}

  - name: a_lift_needs_three_earlier_weeks_and_a_networks_lift_four_sites
    description: Five Mondays. The sites double on the fourth, and only A reports the fifth.
    model: int_volumes_compared
    given:
      - {input: "ref('int_own_holidays_listed')", rows: []}
      - {input: "ref('int_periods_spread')", rows: []}
      - input: ref('int_volumes_joined')
        format: sql
        rows: |
          select site, date '2024-01-01' + 7 * week::integer as date, if(week < 3, 100, 200) as volume
          from range(5) as weeks (week), (values ('A'), ('B'), ('C'), ('D')) as sites (site)
          where week < 4 or site = 'A'
      - input: ref('int_calendar_days_described')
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
            if(week > 0, 100.0::double, null) as usual_volume, if(week >= 3, 2.0::double, null) as lift,
            if(week = 3, 2.0::double, null) as network_lift
        from range(5) as weeks (week), (values ('A'), ('B'), ('C'), ('D')) as sites (site)
        where week < 4 or site = 'A'
