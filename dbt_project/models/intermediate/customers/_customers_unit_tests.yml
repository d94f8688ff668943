unit_tests:
  - name: the_rest_of_a_sites_volume_is_listed_until_its_records_have_a_gap
    model: int_customer_days_listed
    given:
      - input: ref('stg_customer_volumes')
        format: csv
        rows: |
          site,date,customer,contract_volume
          Old,2024-01-01,x,1
          A,2024-01-01,x,3
      - input: ref('int_site_successors_resolved')
        format: csv
        rows: |
          site,successor
          Old,A
      - input: ref('site_days')
        format: csv
        rows: |
          site,date,volume
          A,2024-01-01,10
          A,2024-01-02,
          A,2024-01-07,10
          A,2024-01-08,10
          B,2024-01-01,10
    expect:
      format: csv
      rows: |
        site,date,customer,volume
        A,2024-01-01,x,4
        A,2024-01-01,,6
        A,2024-01-07,,10

  - name: the_same_event_is_preferred_if_it_was_recorded
    description: B recorded only half of last year's feast.
    model: int_customer_peaks_selected
    given:
      - input: ref('peak_targets')
        format: csv
        rows: |
          peak,cutoff_date
          feast_2024,2024-05-01
      - input: ref('peak_windows')
        format: csv
        rows: |
          peak,event,start_date,end_date
          feast_2023,feast,2023-06-01,2023-06-02
          sale_2024,sale,2024-01-01,2024-01-01
          feast_2024,feast,2024-06-01,2024-06-02
      - input: ref('int_customer_days_listed')
        format: csv
        rows: |
          site,date
          A,2023-06-01
          A,2023-06-02
          A,2024-01-01
          B,2023-06-01
          B,2024-01-01
    expect:
      format: csv
      rows: |
        site,earlier_peak
        A,feast_2023
        B,sale_2024

  - name: a_customer_without_a_row_sent_nothing_that_day
    description: The first Monday is not a normal day.
    model: int_customer_weekdays_summarized
    given:
      - input: ref('peak_targets')
        format: csv
        rows: |
          cutoff_date
          2024-01-15
      - {input: "ref('int_customer_peaks_selected')", rows: []}
      - input: ref('int_lookback_volumes_listed')
        format: csv
        rows: |
          site,cutoff_date,date,weekday,normal_weeks_back
          A,2024-01-15,2024-01-01,1,
          A,2024-01-15,2024-01-08,1,2
          A,2024-01-15,2024-01-15,1,1
      - input: ref('int_customer_days_listed')
        format: csv
        rows: |
          site,date,customer,volume
          A,2024-01-01,,900
          A,2024-01-08,,10
          A,2024-01-08,x,8
          A,2024-01-15,,20
    expect:
      format: csv
      rows: |
        customer,mean_volume
        x,4
        ,15
