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
