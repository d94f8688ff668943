unit_tests:
  - name: a_former_sites_closure_ends_with_its_own_volumes
    model: int_periods_expanded_to_days
    given:
      - input: ref('stg_periods')
        rows:
          - {kind: closure, site: Old, start_date: 2024-01-01, end_date: 2024-01-03}
          - {kind: confirmation, site: null, start_date: 2024-01-03, end_date: 2024-01-03}
      - {input: "ref('stg_calendar_days')", rows: [{date: 2024-01-01}, {date: 2024-01-02}, {date: 2024-01-03}]}
      - {input: "ref('int_site_successors_resolved')", rows: [{site: Old, successor: New}]}
      - {input: "ref('stg_volumes')", rows: [{site: Old, date: 2024-01-01}, {site: New, date: 2024-01-02}]}
    expect:
      rows:
        - {site: New, date: 2024-01-01, is_set_aside: true, is_declared_closed: true, is_confirmed: false}
        - {site: New, date: 2024-01-03, is_set_aside: false, is_declared_closed: false, is_confirmed: true}

  - name: a_site_lists_the_holidays_that_it_adds_and_those_that_it_lacks
    model: int_site_holiday_exceptions_listed
    given:
      - input: ref('stg_site_attributes')
        rows: [{site: A, attribute: subdivision, setting: BY}, {site: B, attribute: region, setting: BY}]
      - input: ref('stg_regional_holidays')
        rows: [{subdivision: BY, date: 2024-01-01}, {subdivision: BY, date: 2024-01-06}]
      - input: ref('stg_calendar_days')
        rows:
          - {date: 2024-01-01, is_holiday: true}
          - {date: 2024-01-02, is_holiday: true}
          - {date: 2024-01-03, is_holiday: false}
          - {date: 2024-01-06, is_holiday: false}
    expect:
      rows: [{site: A, date: 2024-01-02, is_holiday: false}, {site: A, date: 2024-01-06, is_holiday: true}]

  - name: only_a_site_in_a_subdivision_takes_its_weekend
    model: int_site_weekend_exceptions_listed
    given:
      - input: ref('stg_site_attributes')
        rows: [{site: A, attribute: subdivision, setting: KTN}, {site: B, attribute: region, setting: KTN}]
      - input: ref('stg_regional_weekends')
        rows:
          - {subdivision: KTN, date: 2024-01-05, is_weekend: true}
          - {subdivision: JHR, date: 2024-01-07, is_weekend: false}
    expect:
      rows: [{site: A, date: 2024-01-05, is_weekend: true}]

  - name: a_chain_of_renames_ends_at_the_present_name
    model: int_site_successors_resolved
    given:
      - input: ref('stg_site_attributes')
        rows:
          - {site: A, attribute: continues_as, setting: B}
          - {site: B, attribute: continues_as, setting: C}
          - {site: C, attribute: region, setting: A}
    expect:
      rows: [{site: A, successor: C}, {site: B, successor: C}]

  - name: a_former_sites_volume_is_added_to_its_successors
    model: int_volumes_merged_into_successors
    given:
      - input: ref('stg_volumes')
        format: csv
        rows: |
          site,date,volume
          Old,2024-01-01,5
          Old,2024-01-02,2
          New,2024-01-02,7
          Other,2024-01-02,1
      - input: ref('int_site_successors_resolved')
        format: csv
        rows: |
          site,successor
          Old,New
    expect:
      format: csv
      rows: |
        site,date,volume
        New,2024-01-01,5
        New,2024-01-02,9
        Other,2024-01-02,1

  - name: a_silence_of_two_years_running_is_expected_in_the_next
    description: >
      `weeks` shuts in weeks 31 to 33, and `dates` from 1 to 20 August. `gave up` did so too, but works on in the third
      year. `once` had a single refit, and `seldom` has one day with volume every four weeks.
    model: int_yearly_closures_predicted
    given:
      - input: ref('int_volumes_merged_into_successors')
        format: sql
        rows: |
          select site, day::date as date, (not case site
                  when 'weeks' then week(day) between 31 and 33
                  when 'dates' then month(day) = 8 and day(day) <= 20
                  when 'gave up' then month(day) = 8 and day(day) <= 20 and year(day) < 2021
                  when 'once' then month(day) = 8 and year(day) = 2020
                  else (date - date '2019-01-01') % 28 > 0
              end)::integer as volume
          from range(date '2018-06-01', date '2021-08-10', interval 1 day) as days (day),
              (values ('weeks'), ('dates'), ('gave up'), ('once'), ('seldom')) as sites (site)
          where date >= '2019-01-01' or site = 'seldom'
    expect:
      format: csv
      rows: |
        site,known_date,start_date,end_date,last_cutoff_date
        weeks,2020-08-17,2021-08-02,2021-08-22,2021-08-28
        dates,2020-08-21,2021-08-01,2021-08-20,2021-08-26
        gave up,2020-08-21,2021-08-01,2021-08-20,2021-08-03
