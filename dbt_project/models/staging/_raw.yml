sources:
  - name: raw
    description: >
      What `parcelcast load` and `parcelcast build` write: the volumes, and parcelcast.toml as tables, so that
      dbt needs no vars. A failing test here means the source is wrong, not the SQL.
    tables:
      - name: volumes
        description: One row for each loaded site and date. A day that nobody reported has no row.
        config:
          # A day's age is counted from its end. `parcelcast dbt` sets the limits from [freshness] in the settings.
          loaded_at_query: select (max(last_date) + 1)::timestamptz from raw.last_days where site is null
          freshness: &limits
            warn_after: {count: "{{ env_var('PARCELCAST_WARN_AFTER_DAYS', '2') | as_number }}", period: day}
            error_after: {count: "{{ env_var('PARCELCAST_ERROR_AFTER_DAYS', '99999') | as_number }}", period: day}
        data_tests:
          - unique_key: {arguments: {key_columns: [site, date]}}
      - name: last_days
        description: >
          One row for each open site, with the last day that a volume or a closure accounts for. A null site means the
          network. Only `dbt source freshness` reads it, and judges the site that is furthest behind.
        config:
          loaded_at_query: select (min(last_date) + 1)::timestamptz from {{ this }}
          freshness: *limits
      - name: holidays
        description: One row for each public holiday's date and name, after the user's additions and removals.
      - name: weekends
        description: One row for each day that was a weekend day under the rule of its time, worked or not.
      - name: regional_holidays
        description: >
          One row for each holiday's date and name in each subdivision that a site is in, the national ones included,
          after the user's additions and removals.
      - name: regional_weekends
        description: One row for each subdivision that a site is in, and each day on which its weekend is not the network's.
      - name: working_weekends
        description: One row for each weekend day that is worked, as around China's Spring Festival.
      - name: festivals
        description: One row for each occurrence of an event, from the data's first year to two years past its last. It may have window lengths of its own.
        data_tests:
          - unique_key: {arguments: {key_columns: [event, festival_date]}}
      - name: settings
        description: One row, with the country, the calendar's span, the grain, the weekend, the window rule and the next-day settings.
      - name: periods
        description: One row for each site of each `closure`, `exclusion` or `confirmation`. A null site means every site.
      - name: requests
        description: >
          One row for each thing that a command has asked of a `job` since the volumes changed: a date to forecast
          from, a lead before each peak, a number of days, or a number of peaks to backtest.
      - name: customer_volumes
        description: One row for each load, site, date and contract customer. A null customer means that none was named.
      - name: drivers
        description: One row for each load, driver, site, date and `known_on`. A null site means the whole network.
      - name: bookings
        description: One row for each load, site, due date, day of booking and customer. A null customer means that none was named.
      - name: sites
        description: One row for each load, site and attribute, such as its subdivision, its successor or its region.
