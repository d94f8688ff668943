# The other published tables join to these two, by `site` and by `date`. They are published under their aliases, which
# leaves the names `sites` and `calendar` free for a user's own models and seeds.

models:
  - name: site_dimension
    description: One row for each site. Each grouping that is loaded, such as `region`, adds a column of that name.
    config: {alias: sites, access: protected, meta: {key: [site], other_columns: "The site's group in this grouping."}}
    columns:
      - {name: site, data_type: varchar, description: "The site's name or code, as loaded."}
      - {name: first_date, data_type: date, description: "The first day with volume, or with monthly data the first month."}
      - {name: last_date, data_type: date, description: "The last day or month with volume."}
      - {name: is_open, data_type: boolean, description: "The site has had volume recently enough to count as open."}
      - {name: opens_on, data_type: date, description: "The opening day that was loaded for a new site."}
      - {name: continues_as, data_type: varchar, description: "For a renamed or merged site, the one that is forecast in its place."}
      - {name: subdivision, data_type: varchar, description: "The state or province whose holidays the site keeps."}

  - name: calendar_dimension
    description: One row for each day, with its weekday, its holiday and its place in a peak.
    config: {alias: calendar, access: protected, meta: {key: [date]}}
    columns:
      - {name: date, data_type: date, description: The day.}
      - {name: week_start_date, data_type: date, description: The Monday of its week.}
      - {name: month_start_date, data_type: date, description: The first day of its month.}
      - {name: weekday, data_type: bigint, description: "1 for Monday, to 7 for Sunday."}
      - {name: weekday_name, data_type: varchar, description: "The weekday's name, in English."}
      - {name: is_working_day, data_type: boolean, description: The day is neither a public holiday nor a weekend day.}
      - {name: is_holiday, data_type: boolean, description: The day is a public holiday.}
      - {name: holiday_name, data_type: varchar, description: "The public holiday's name, in English where the source has it."}
      - {name: peak, data_type: varchar, description: "The peak whose window holds the day; of two, the nearer."}
      - {name: event, data_type: varchar, description: "The recurring event, like `chuseok`."}
      - {name: day_of_peak, data_type: bigint, description: "1 on the first day of that window, and so on."}
      - {name: days_from_festival, data_type: bigint, description: "The days since that peak's festival, negative before it."}

unit_tests:
  - name: every_site_has_its_span_its_groups_and_whether_it_is_open
    description: A was renamed B. C has long been silent, and D has yet to open.
    model: site_dimension
    given:
      - input: ref('stg_volumes')
        rows:
          - {site: A, date: 2024-01-01, volume: 0}
          - {site: A, date: 2024-01-02, volume: 5}
          - {site: B, date: 2024-03-01, volume: 5}
          - {site: C, date: 2024-01-05, volume: 5}
          - {site: C, date: 2024-03-01, volume: 0}
      - {input: ref('stg_monthly_totals'), rows: []}
      - input: ref('site_days')
        rows:
          - {site: B, date: 2024-03-01, quiet_days: 0}
          - {site: C, date: 2024-01-05, quiet_days: 0}
          - {site: C, date: 2024-03-01, quiet_days: 56}
      - input: ref('stg_site_attributes')
        rows: [{site: D, attribute: "new site: opens_on", setting: "2024-04-01"}]
      - {input: ref('int_site_successors_resolved'), rows: [{site: A, successor: B}]}
      - {input: ref('stg_settings'), rows: [{is_order_list: false}]}
      - {input: ref('site_groups'), rows: [{site: B, level: region, member: North}]}
    expect:
      format: csv
      rows: |
        site,first_date,last_date,is_open,opens_on,continues_as,region
        A,2024-01-02,2024-01-02,false,,B,
        B,2024-03-01,2024-03-01,true,,,North
        C,2024-01-05,2024-01-05,false,,,
        D,,,false,2024-04-01,,

  - name: a_day_has_its_place_only_inside_a_peak
    model: calendar_dimension
    given:
      - input: ref('calendar_days')
        rows: [{date: 2021-09-05}, {date: 2021-09-07, peak: chuseok_2021}]
      - input: ref('peak_windows')
        rows: [{peak: chuseok_2021, event: chuseok, start_date: 2021-09-06, festival_date: 2021-09-21}]
    expect:
      format: csv
      rows: |
        date,week_start_date,weekday_name,event,day_of_peak,days_from_festival
        2021-09-05,2021-08-30,Sunday,,,
        2021-09-07,2021-09-06,Tuesday,chuseok,2,-14
