models:
  - name: int_drivers_gathered
    description: One row for each driver, site, date and revision. A null site means the whole network.

unit_tests:
  - name: a_networks_driver_reaches_every_site_and_a_former_sites_passes_on
    model: driver_values
    given:
      - input: ref('int_drivers_gathered')
        rows:
          - {driver: sale, site: null, date: 2024-01-02, known_on: null, value: 1}
          - {driver: sale, site: Old, date: 2024-01-02, known_on: 2023-12-01, value: 2}
          - {driver: sale, site: B, date: 2024-01-02, known_on: 2023-12-01, value: 3}
      - {input: "ref('int_successors_followed')", rows: [{site: Old, successor: A}]}
      - {input: "ref('int_volumes_joined')", rows: [{site: A}, {site: B}]}
      - {input: "ref('int_own_holidays_listed')", rows: [{site: B, date: 2024-01-02, is_holiday: false}]}
      - {input: "ref('int_days_flagged')", rows: [{date: 2024-01-02, is_holiday: true}]}
    expect:
      rows:
        - {driver: sale, site: A, precedence: 0, value: 1}
        - {driver: sale, site: B, precedence: 0, value: 1}
        - {driver: sale, site: A, precedence: 1, value: 2}
        - {driver: sale, site: B, precedence: 2, value: 3}
        - {driver: regional_holiday, site: A, precedence: 2, value: 0}
        - {driver: regional_holiday, site: B, precedence: 2, value: -1}
