unit_tests:
  - name: a_loaded_driver_passes_without_its_empty_values
    model: int_drivers_gathered
    given:
      - input: ref('stg_drivers')
        format: csv
        rows: |
          driver,site,date,value
          sale,,2024-01-01,0
          sale,,2024-01-02,
          sale,A,2024-01-03,2
      - input: ref('stg_volumes')
        format: csv
        rows: |
          site
          A
      - {input: "ref('stg_monthly_totals')", rows: []}
      - {input: "ref('stg_site_attributes')", rows: []}
    expect:
      format: csv
      rows: |
        driver,site,date,value
        sale,,2024-01-01,0
        sale,A,2024-01-03,2

  - name: a_former_sites_bookings_pass_to_its_successor
    model: int_bookings_merged_into_successors
    given:
      - {input: "ref('stg_bookings')", rows: [{site: Old, volume: 1}, {site: A, volume: 2}, {site: B, volume: 3}]}
      - {input: "ref('int_site_successors_resolved')", rows: [{site: Old, successor: A}]}
    expect:
      rows: [{site: A, volume: 1}, {site: A, volume: 2}, {site: B, volume: 3}]

  - name: a_list_lapses_after_two_weeks_or_twice_its_longest_silence
    description: The first silence of 30 days is a lapse. After it, one of 50 days is not.
    model: int_booking_lapses_detected
    given:
      - input: ref('stg_bookings')
        format: csv
        rows: |
          booked_on
          2024-01-01
          2024-01-02
          2024-02-01
          2024-03-22
    expect:
      format: csv
      rows: |
        lapsed_on,resumed_on
        2024-01-17,2024-02-01
        2024-07-01,

  - name: a_covered_date_starts_at_0_and_follows_its_bookings_and_cancellations
    description: The list starts with 9 January, so it says nothing of the 8th. Nobody books the 10th.
    model: int_bookings_accumulated
    given:
      - input: ref('int_bookings_merged_into_successors')
        format: csv
        rows: |
          site,date,booked_on,volume
          A,2024-01-09,2024-01-01,5
          A,2024-01-09,2024-01-01,3
          A,2024-01-09,2024-01-03,-2
          A,2024-01-11,2024-01-04,-1
      - {input: "ref('int_booking_lapses_detected')", rows: []}
      - input: ref('stg_calendar_days')
        rows: [{date: 2024-01-08}, {date: 2024-01-09}, {date: 2024-01-10}, {date: 2024-01-11}]
    expect:
      format: csv
      rows: |
        date,known_on,booked
        2024-01-09,2024-01-01,8
        2024-01-09,2024-01-03,6
        2024-01-10,2024-01-01,0
        2024-01-11,2024-01-01,0
        2024-01-11,2024-01-04,0

  - name: a_total_is_unknown_while_the_list_has_lapsed
    model: int_bookings_accumulated
    given:
      - input: ref('int_bookings_merged_into_successors')
        rows: [{site: A, date: 2024-03-01, booked_on: 2024-01-01, volume: 5}]
      - {input: "ref('int_booking_lapses_detected')", rows: [{lapsed_on: 2024-01-16, resumed_on: 2024-02-01}]}
      - {input: "ref('stg_calendar_days')", rows: [{date: 2024-03-01}]}
    expect:
      format: csv
      rows: |
        known_on,booked
        2024-01-01,5
        2024-01-16,
        2024-02-01,5
