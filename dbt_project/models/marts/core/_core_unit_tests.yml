unit_tests:
  - name: a_day_is_placed_by_the_holidays_around_it
    description: A Thursday holiday has a bridge day, and another holiday follows on Monday.
    model: calendar_days
    given:
      - input: ref('int_calendar_days_classified')
        format: csv
        rows: |
          date,holiday_name,is_holiday,is_working_day,is_peak_day,is_normal_day,working_day_number,days_since_holiday,last_holiday_name,days_to_holiday,next_holiday_name
          2024-05-07,,false,true,false,true,1,,,2,First
          2024-05-08,,false,true,false,false,2,,,1,First
          2024-05-09,First,true,false,false,false,2,0,First,0,First
          2024-05-10,,false,true,false,false,3,1,First,3,Second
          2024-05-11,,false,false,false,false,3,2,First,2,Second
          2024-05-12,,false,false,false,false,3,3,First,1,Second
          2024-05-13,Second,true,false,false,false,3,0,Second,0,Second
    expect:
      format: csv
      rows: |
        date,working_days_in_run,holidays_just_before,holidays_in_break,holidays_just_after,occasion_name,days_from_occasion,is_holiday_tomorrow
        2024-05-07,2,,,,,,false
        2024-05-08,2,,,First,First,-1,true
        2024-05-09,0,,,,First,0,false
        2024-05-10,1,First,,Second,First,1,false
        2024-05-11,0,,Second,,First,2,false
        2024-05-12,0,,Second,,Second,-1,true
        2024-05-13,0,,,,Second,0,false

  - name: a_day_is_placed_in_its_month_and_before_the_next_festival
    model: calendar_days
    given:
      - input: ref('int_calendar_days_classified')
        format: csv
        rows: |
          date,is_working_day,nearest_event,days_from_festival
          2024-03-28,true,spring,20
          2024-03-29,true,spring,21
          2024-03-30,false,eid,-2
          2024-04-01,true,eid,0
    expect:
      format: csv
      rows: |
        date,working_day_of_month,working_days_to_month_end,next_event,days_to_next_festival
        2024-03-28,1,1,eid,4
        2024-03-29,2,0,eid,3
        2024-03-30,,,eid,2
        2024-04-01,1,0,eid,0

  - name: a_networks_driver_reaches_every_site_and_a_former_sites_passes_on
    model: driver_values
    given:
      - input: ref('int_drivers_gathered')
        rows:
          - {driver: sale, site: null, date: 2024-01-02, known_on: null, value: 1}
          - {driver: sale, site: Old, date: 2024-01-02, known_on: 2023-12-01, value: 2}
          - {driver: sale, site: B, date: 2024-01-02, known_on: 2023-12-01, value: 3}
      - {input: "ref('int_bookings_accumulated')", rows: [{site: A, booked: 7}]}
      - {input: "ref('int_site_successors_resolved')", rows: [{site: Old, successor: A}]}
      - {input: "ref('int_volumes_merged_into_successors')", rows: [{site: A}, {site: B}]}
      - {input: "ref('int_site_holiday_exceptions_listed')", rows: [{site: B, date: 2024-01-02, is_holiday: false}]}
      - {input: "ref('stg_calendar_days')", rows: [{date: 2024-01-02, is_holiday: true}]}
    expect:
      rows:
        - {driver: sale, site: A, precedence: 0, value: 1}
        - {driver: sale, site: B, precedence: 0, value: 1}
        - {driver: sale, site: A, precedence: 1, value: 2}
        - {driver: sale, site: B, precedence: 2, value: 3}
        - {driver: regional_holiday, site: A, precedence: 2, value: 0}
        - {driver: regional_holiday, site: B, precedence: 2, value: -1}
        - {driver: booked, site: A, precedence: 3, value: 7}

  - name: a_past_day_shows_at_each_lead_the_value_that_stood_then
    description: >
      A's own value replaces the network's for good, and its revision on the day itself is seen at no lead. B's value
      is unknown for three days.
    model: driver_leads
    given:
      - input: ref('driver_values')
        format: csv
        rows: |
          driver,site,date,known_on,precedence,value
          rain,A,2024-01-31,2024-01-01,0,1
          rain,A,2024-01-31,2024-01-11,2,2
          rain,A,2024-01-31,2024-01-11,0,99
          rain,A,2024-01-31,2024-01-21,0,99
          rain,A,2024-01-31,2024-01-30,2,3
          rain,A,2024-01-31,2024-01-31,2,99
          booked,B,2024-01-31,2024-01-21,3,4
          booked,B,2024-01-31,2024-01-26,3,
          booked,B,2024-01-31,2024-01-29,3,5
    expect:
      format: csv
      rows: |
        site,shortest_lead_days,longest_lead_days,value
        A,21,30,1
        A,2,20,2
        A,1,1,3
        B,6,10,4
        B,1,2,5

  - name: each_kind_of_notice_is_seen_from_its_own_cutoffs
    model: notices
    given:
      - input: ref('int_spikes_detected')
        format: csv
        rows: |
          date,factor
          2024-01-01,9
      - input: ref('int_partial_days_detected')
        format: csv
        rows: |
          date,factor
          2024-01-02,0.25
      - input: ref('int_capped_days_estimated')
        format: csv
        rows: |
          date,volume,demand
          2024-01-03,100,150
      - input: ref('int_working_week_changes_detected')
        format: csv
        rows: |
          is_open,start_date,known_date,last_date
          false,2024-01-01,2024-01-15,2024-12-30
      - input: ref('int_empty_days_explained')
        rows: [{kind: outage, start_date: 2024-01-04, date: 2024-01-05}, {kind: yearly_closure, date: 2024-01-06}]
      - input: ref('int_yearly_closures_predicted')
        rows: [{known_date: 2023-08-21, end_date: 2024-08-20, last_cutoff_date: 2024-08-26}]
      - input: ref('int_level_changes_classified')
        format: csv
        rows: |
          kind,cutoff_date,factor
          step,2024-01-20,2
    expect:
      format: csv
      rows: |
        kind,factor,first_cutoff_date,last_cutoff_date
        spike,9,2024-01-01,2024-12-30
        partial_day,0.25,2024-01-02,2024-01-02
        capped,1.5,2024-01-03,2025-01-01
        weekday_shut,,2024-01-15,2024-03-31
        outage,,2024-01-05,2025-01-02
        yearly_closure,,2023-08-21,2024-08-19
        step,2,2024-01-20,2024-01-20

  - name: a_window_spans_the_holidays_of_one_break_and_ends_on_a_working_day
    description: >
      Chuseok 2017 joined three other holidays. A sale on a working Friday has no break, and may have window lengths
      of its own.
    model: peak_windows
    given:
      - input: ref('stg_settings')
        rows: [{weeks_before: 2, working_days_after: 2}]
      - input: ref('stg_festivals')
        rows:
          - {peak: chuseok_2017, festival_date: 2017-10-04}
          - {peak: sale_2017, festival_date: 2017-09-29}
          - {peak: short_2017, festival_date: 2017-09-29, weeks_before: 0, working_days_after: 1}
      - input: ref('stg_calendar_days')
        format: csv
        rows: |
          date,is_holiday,is_working_day,working_day_number
          2017-09-29,false,true,1
          2017-09-30,false,false,1
          2017-10-02,true,false,1
          2017-10-04,true,false,1
          2017-10-08,false,false,1
          2017-10-09,true,false,1
          2017-10-10,false,true,2
          2017-10-11,false,true,3
    expect:
      format: csv
      rows: |
        peak,holiday_start_date,holiday_end_date,start_date,end_date
        chuseok_2017,2017-10-02,2017-10-09,2017-09-18,2017-10-11
        sale_2017,2017-09-29,2017-09-29,2017-09-11,2017-10-11
        short_2017,2017-09-29,2017-09-29,2017-09-25,2017-10-10

  - name: a_holiday_that_starts_on_sunday_belongs_to_the_week_that_it_ends
    model: peak_windows
    given:
      - input: ref('stg_settings')
        rows: [{weeks_before: 2, working_days_after: 0}]
      - input: ref('stg_festivals')
        rows: [{peak: christmas_2016, festival_date: 2016-12-25}]
      - input: ref('stg_calendar_days')
        format: csv
        rows: |
          date,is_holiday,is_working_day,working_day_number
          2016-12-23,false,true,1
          2016-12-24,false,false,1
          2016-12-25,true,false,1
          2016-12-26,true,false,1
          2016-12-27,false,true,2
    expect:
      rows: [{holiday_start_date: 2016-12-25, start_date: 2016-12-05, end_date: 2016-12-26}]

  - name: history_starts_at_the_first_positive_volume_and_a_gap_stays_null
    model: site_days
    given:
      - input: ref('stg_settings')
        rows: [{is_order_list: false}]
      - input: ref('stg_calendar_days')
        rows: [{date: 2024-01-01}, {date: 2024-01-02}, {date: 2024-01-03}, {date: 2024-01-04}, {date: 2024-01-05},
               {date: 2024-01-06}, {date: 2024-01-07}]
      - input: ref('int_periods_expanded_to_days')
        rows: [{site: A, date: 2024-01-05, is_set_aside: true}]
      - {input: "ref('int_site_holiday_exceptions_listed')", rows: []}
      - input: ref('int_empty_days_explained')
        rows: [{site: A, date: 2024-01-06, kind: yearly_closure}, {site: A, date: 2024-01-07, kind: outage}]
      - {input: "ref('int_spikes_detected')", rows: []}
      - {input: "ref('int_partial_days_detected')", rows: []}
      - {input: "ref('int_capped_days_estimated')", rows: []}
      - input: ref('int_volumes_merged_into_successors')
        rows:
          - {site: A, date: 2024-01-01, volume: 0}
          - {site: A, date: 2024-01-02, volume: 5}
          - {site: A, date: 2024-01-04, volume: 0}
          - {site: A, date: 2024-01-05, volume: 0}
          - {site: A, date: 2024-01-06, volume: 0}
          - {site: A, date: 2024-01-07, volume: 0}
    expect:
      rows:
        - {date: 2024-01-02, volume: 5, quiet_days: 0}
        - {date: 2024-01-03, volume: null, quiet_days: 1}
        - {date: 2024-01-04, volume: 0, quiet_days: 2}
        - {date: 2024-01-05, volume: null, quiet_days: 2}
        - {date: 2024-01-06, volume: 0, quiet_days: 2}
        - {date: 2024-01-07, volume: null, quiet_days: 3}

  - name: the_checks_see_a_spike_and_a_gap_but_not_an_excluded_day
    model: volume_checks
    given:
      - input: ref('site_days')
        format: csv
        rows: |
          site,date,loaded_volume,is_set_aside,is_spike,is_confirmed,quiet_days
          A,2024-01-01,10,false,false,false,0
          A,2024-01-02,,false,false,false,1
          A,2024-01-03,99,true,false,false,0
          A,2024-01-04,40,true,true,false,0
          A,2024-01-05,,false,false,false,1
      - input: ref('stg_settings')
        format: csv
        rows: |
          is_order_list
          false
    expect:
      format: csv
      rows: |
        date,volume,is_gap,ratio_to_busy_day,silent_days_since
        2024-01-01,10,false,0.25,
        2024-01-02,,true,,
        2024-01-03,,false,,
        2024-01-04,40,false,1,1
        2024-01-05,,false,,
