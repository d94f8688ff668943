models:
  - name: int_periods_spread
    description: One row for each site and day, past or coming, in a closure, an exclusion or a confirmation.
  - name: int_successors_followed
    description: One row for each renamed or merged site, with the site at the end of its chain of `continues_as`.
  - name: int_volumes_joined
    description: One row for each site and reported day, with the volumes of former sites added to their successor's.
  - name: int_own_holidays_listed
    description: One row for each site with a subdivision, and each day on which its holidays differ from the network's.
  - name: int_site_days_listed
    description: One row for each site and day since it opened. The mart `site_days` describes its columns.
  - name: int_training_days_chosen
    description: One row for each site and day that `auto` learns from.
  - name: int_weekday_habits_measured
    description: One row for each site and day that is no holiday, with its habits on that weekday up to that day.
  - name: int_holiday_habits_measured
    description: One row for each site and holiday on one of its working weekdays, with its habits up to that day.

unit_tests:
  - name: history_starts_at_the_first_positive_volume_and_a_gap_stays_null
    model: int_site_days_listed
    given:
      - input: ref('stg_settings')
        rows: [{is_order_list: false}]
      - input: ref('int_days_flagged')
        rows: [{date: 2024-01-01}, {date: 2024-01-02}, {date: 2024-01-03}, {date: 2024-01-04}, {date: 2024-01-05}]
      - input: ref('int_periods_spread')
        rows: [{site: A, date: 2024-01-05, is_set_aside: true}]
      - {input: "ref('int_own_holidays_listed')", rows: []}
      - {input: "ref('int_spikes_found')", rows: []}
      - {input: "ref('int_partial_days_found')", rows: []}
      - {input: "ref('int_capped_days_estimated')", rows: []}
      - input: ref('int_volumes_joined')
        rows:
          - {site: A, date: 2024-01-01, volume: 0}
          - {site: A, date: 2024-01-02, volume: 5}
          - {site: A, date: 2024-01-04, volume: 0}
          - {site: A, date: 2024-01-05, volume: 0}
    expect:
      rows:
        - {date: 2024-01-02, volume: 5, quiet_days: 0}
        - {date: 2024-01-03, volume: null, quiet_days: 1}
        - {date: 2024-01-04, volume: 0, quiet_days: 2}
        - {date: 2024-01-05, volume: null, quiet_days: 2}

  - name: a_chain_of_renames_ends_at_the_present_name
    model: int_successors_followed
    given:
      - input: ref('stg_site_attributes')
        rows:
          - {site: A, attribute: continues_as, setting: B}
          - {site: B, attribute: continues_as, setting: C}
          - {site: C, attribute: region, setting: A}
    expect:
      rows: [{site: A, successor: C}, {site: B, successor: C}]

  - name: a_former_sites_closure_ends_with_its_own_volumes
    model: int_periods_spread
    given:
      - input: ref('stg_periods')
        rows:
          - {kind: closure, site: Old, start_date: 2024-01-01, end_date: 2024-01-03}
          - {kind: confirmation, site: null, start_date: 2024-01-03, end_date: 2024-01-03}
      - {input: "ref('int_days_flagged')", rows: [{date: 2024-01-01}, {date: 2024-01-02}, {date: 2024-01-03}]}
      - {input: "ref('int_successors_followed')", rows: [{site: Old, successor: New}]}
      - {input: "ref('stg_volumes')", rows: [{site: Old, date: 2024-01-01}, {site: New, date: 2024-01-02}]}
    expect:
      rows:
        - {site: New, date: 2024-01-01, is_set_aside: true, is_declared_closed: true, is_confirmed: false}
        - {site: New, date: 2024-01-03, is_set_aside: false, is_declared_closed: false, is_confirmed: true}

  - name: a_site_lists_the_holidays_that_it_adds_and_those_that_it_lacks
    model: int_own_holidays_listed
    given:
      - input: ref('stg_site_attributes')
        rows: [{site: A, attribute: subdivision, setting: BY}, {site: B, attribute: region, setting: BY}]
      - input: ref('stg_regional_holidays')
        rows: [{subdivision: BY, date: 2024-01-01}, {subdivision: BY, date: 2024-01-06}]
      - input: ref('int_days_flagged')
        rows:
          - {date: 2024-01-01, is_holiday: true}
          - {date: 2024-01-02, is_holiday: true}
          - {date: 2024-01-03, is_holiday: false}
          - {date: 2024-01-06, is_holiday: false}
    expect:
      rows: [{site: A, date: 2024-01-02, is_holiday: false}, {site: A, date: 2024-01-06, is_holiday: true}]
