unit_tests:
  - name: a_step_counts_once_it_has_lasted_or_is_confirmed_and_a_drop_to_nothing_is_a_silence
    model: int_level_changes_classified
    given:
      - {input: "ref('stg_settings')", rows: [{is_order_list: false}]}
      - {input: "ref('stg_calendar_days')", rows: []}
      - input: ref('int_level_steps_detected')
        format: csv
        rows: |
          site,start_date,date,last_cutoff_date,factor,has_lasted
          new,2024-01-01,2024-01-01,2024-01-01,1.5,false
          lasting,2024-01-01,2024-01-01,2024-01-01,1.5,true
          confirmed,2024-01-01,2024-01-01,2024-01-01,1.5,false
          gone,2024-01-01,2024-01-01,2024-01-01,0.05,true
      - input: ref('site_days')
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

  - name: a_step_is_possible_on_its_third_day_and_lasting_on_its_eleventh
    description: A halves on 1 March. So does B, but along with its whole network.
    model: int_level_steps_detected
    given:
      - {input: "ref('stg_settings')", rows: [{is_order_list: false}]}
      - {input: "ref('int_spikes_detected')", rows: []}
      - input: ref('int_volumes_divided_by_baseline')
        format: sql
        rows: |
          select site, day::date as date, 364 as days_to_last_year, false as is_peak_day, true as is_plain_day,
              if(date >= '2024-03-01', 0.5, 1) as lift, 100 as baseline_volume, 100 * lift as volume,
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
    model: int_level_steps_detected
    given:
      - {input: "ref('stg_settings')", rows: [{is_order_list: false}]}
      - {input: "ref('int_spikes_detected')", rows: []}
      - input: ref('int_volumes_divided_by_baseline')
        format: sql
        rows: |
          select site, day::date as date, 364 as days_to_last_year, false as is_peak_day, true as is_plain_day,
              if(date >= '2024-12-01' or site = 'A' and date < '2024-11-01', 5, 1) as lift, 100 as baseline_volume,
              100 * lift as volume, if(site = 'A' and date < '2024-11-01', 5, 1) as network_lift
          from range(date '2024-01-01', date '2024-12-04', interval 1 day) as days (day), (values ('A'), ('B')) as sites (site)
    expect:
      rows: [{site: B, date: 2024-12-03}]

  - name: a_weekday_has_changed_once_it_has_been_so_three_times
    description: Weekly rows, all Fridays. The site stops working them on 15 March.
    model: int_working_week_changes_detected
    given:
      - input: ref('calendar_days')
        format: sql
        rows: |
          select day::date as date, 5 as weekday, false as is_peak_day, false as is_working_weekend,
              0 as lost_days_in_break, false as is_around_break
          from range(date '2024-01-05', date '2024-05-01', interval 7 day) as days (day)
      - input: ref('site_days')
        format: sql
        rows: |
          select 'A' as site, day::date as date, (date < '2024-03-15')::integer as loaded_volume,
              date = '2024-03-29' as is_holiday, false as is_set_aside, 1 - loaded_volume as quiet_days
          from range(date '2024-01-05', date '2024-05-01', interval 7 day) as days (day)
    expect:
      rows: [{weekday: 5, is_open: false, start_date: 2024-03-15, known_date: 2024-04-05}]
