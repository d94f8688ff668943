unit_tests:
  - name: a_worked_weekend_day_is_a_working_day_and_coinciding_holidays_are_joined
    model: stg_calendar_days
    given:
      - input: source('raw', 'settings')
        format: csv
        rows: |
          calendar_start_date,calendar_end_date
          2024-01-05,2024-01-08
      - input: source('raw', 'weekends')
        format: csv
        rows: |
          date
          2024-01-06
          2024-01-07
      - input: source('raw', 'working_weekends')
        format: csv
        rows: |
          date
          2024-01-07
      - input: source('raw', 'holidays')
        format: csv
        rows: |
          date,holiday_name
          2024-01-08,Second
          2024-01-08,First
    expect:
      format: csv
      rows: |
        date,holiday_name,is_weekend,is_working_day,working_day_number
        2024-01-05,,false,true,1
        2024-01-06,,true,false,1
        2024-01-07,,false,true,2
        2024-01-08,First; Second,false,false,2

  - name: a_later_load_replaces_all_the_customers_of_its_days
    model: stg_customer_volumes
    given:
      - input: source('raw', 'customer_volumes')
        format: csv
        rows: |
          load_id,site,date,customer,contract_volume
          1,A,2024-01-01,x,5
          1,A,2024-01-02,x,6
          2,A,2024-01-01,y,7
    expect:
      format: csv
      rows: |
        date,customer,contract_volume
        2024-01-01,y,7
        2024-01-02,x,6

  - name: a_later_load_replaces_a_value_but_not_another_revision
    model: stg_drivers
    given:
      - input: source('raw', 'drivers')
        format: csv
        rows: |
          load_id,driver,date,known_on,value
          1,sale,2024-01-09,2024-01-01,1
          1,sale,2024-01-09,2024-01-02,2
          2,sale,2024-01-09,2024-01-01,3
    expect:
      format: csv
      rows: |
        known_on,value
        2024-01-01,3
        2024-01-02,2

  - name: an_events_second_peak_in_a_year_is_numbered
    model: stg_festivals
    given:
      - input: source('raw', 'festivals')
        format: csv
        rows: |
          event,festival_date
          eid,2000-12-27
          eid,2000-01-08
          eid,2001-12-16
    expect:
      format: csv
      rows: |
        peak,festival_date
        eid_2000,2000-01-08
        eid_2000_2,2000-12-27
        eid_2001,2001-12-16

  - name: a_subdivisions_coinciding_holidays_share_a_row
    model: stg_regional_holidays
    given:
      - input: source('raw', 'regional_holidays')
        format: csv
        rows: |
          subdivision,date,holiday_name
          BY,2024-01-06,Second
          BY,2024-01-06,First
          SN,2024-01-06,First
    expect:
      format: csv
      rows: |
        subdivision,holiday_name
        BY,First; Second
        SN,First

  - name: the_latest_attribute_stands_and_an_empty_one_removes_it
    model: stg_site_attributes
    given:
      - input: source('raw', 'sites')
        format: csv
        rows: |
          load_id,site,attribute,value
          1,A,region,North
          2,A,region,South
          1,B,region,North
          2,B,region,
    expect:
      format: csv
      rows: |
        site,setting
        A,South

  - name: a_later_load_replaces_a_customers_bookings_of_one_day
    model: stg_bookings
    given:
      - input: source('raw', 'bookings')
        format: csv
        rows: |
          load_id,site,date,booked_on,customer,volume
          1,A,2024-01-09,2024-01-01,Mill,5
          1,A,2024-01-09,2024-01-01,,2
          2,A,2024-01-09,2024-01-01,Mill,4
          2,A,2024-01-09,2024-01-02,Mill,-1
    expect:
      format: csv
      rows: |
        booked_on,customer,volume
        2024-01-01,Mill,4
        2024-01-01,,2
        2024-01-02,Mill,-1
