models:
  - name: training_set
    description: >
      One row for each cutoff, site and day in the eight weeks after it, with the features as they stood at the cutoff
      and the volume that followed. `pooled_trees` learns from these rows. The cutoffs are every other Sunday, and each
      keeps up to 60 sites. Days that are unreported or set aside have no row.
    config:
      materialized: view
      access: public
      contract: {enforced: true}
      docs: {node_color: darkgreen}
    columns:
      - {name: site, data_type: varchar, description: The site.}
      - {name: cutoff_date, data_type: date, description: The last day whose volumes and drivers the features use.}
      - {name: date, data_type: date, description: The day to forecast.}
      - {name: days_ahead, data_type: bigint, description: "Days from the cutoff to the day, from 1 to 56."}
      - {name: normal_volume, data_type: double, description: "`level` times `weekday_share`: what an ordinary day would bring."}
      - {name: level, data_type: double, description: The mean over weekdays of the median of the last 4 reported normal days.}
      - {name: weekday_share, data_type: double, description: "The weekday's median over 13 normal weeks, relative to all weekdays."}
      - name: day_kind_lift
        data_type: double
        description: The site's volume on earlier days of the same `day_kind` in `calendar_days`, over what was normal at the time.
      - {name: event_kind_lift, data_type: double, description: The same for `event_kind`.}
      - {name: date_kind_lift, data_type: double, description: The same for `date_kind`.}
      - {name: level_1w_ratio, data_type: double, description: "The level of the last normal week, over `level`."}
      - {name: level_2w_ratio, data_type: double, description: The same for 2 weeks.}
      - {name: level_13w_ratio, data_type: double, description: The same for 13 weeks.}
      - {name: network_level_1w_ratio, data_type: double, description: The median of `level_1w_ratio` over sites.}
      - {name: network_level_2w_ratio, data_type: double, description: The median of `level_2w_ratio` over sites.}
      - {name: network_level_13w_ratio, data_type: double, description: The median of `level_13w_ratio` over sites.}
      - name: cycle_14d_ratio
        data_type: double
        description: >
          The latest volume by the cutoff that is a whole number of fortnights before the day, over `normal_volume`.
          Null if that was a holiday.
      - {name: cycle_28d_ratio, data_type: double, description: The same for a cycle of four weeks.}
      - {name: network_cycle_14d_ratio, data_type: double, description: The median of `cycle_14d_ratio` over sites.}
      - {name: network_cycle_28d_ratio, data_type: double, description: The median of `cycle_28d_ratio` over sites.}
      - {name: weekday, data_type: bigint, description: "1 for Monday, to 7 for Sunday."}
      - {name: day_of_month, data_type: bigint, description: 1 to 31.}
      - {name: month, data_type: bigint, description: 1 to 12.}
      - {name: is_holiday, data_type: boolean, description: The day is a public holiday.}
      - {name: is_working_day, data_type: boolean, description: The day is neither a public holiday nor a weekend day.}
      - {name: days_off_before, data_type: bigint, description: The non-working days in a row just before this day.}
      - {name: days_off_after, data_type: bigint, description: The non-working days in a row just after it.}
      - {name: lost_days_before, data_type: bigint, description: "On a working day, how many working days the break just before it lost to holidays."}
      - {name: lost_days_after, data_type: bigint, description: The same for the break just after it.}
      - {name: lost_days_in_break, data_type: bigint, description: "On a day off, the same for its own break."}
      - {name: lost_days_2_before, data_type: bigint, description: The previous working day's `lost_days_before`.}
      - {name: lost_days_2_after, data_type: bigint, description: The next working day's `lost_days_after`.}
      - {name: is_peak_day, data_type: boolean, description: The day is in some peak's window.}
      - {name: is_normal_day, data_type: boolean, description: As in `calendar_days`.}
      - {name: days_from_festival, data_type: bigint, description: "Days since the nearest event's festival, negative before it."}
      - name: working_days_from_break
        data_type: bigint
        description: -1 on the last working day before that festival's break, 0 within it, 1 on the first day back.
      - {name: days_from_new_year, data_type: bigint, description: "Days since the nearer 1 January, negative before it."}
      - name: drivers
        data_type: map(varchar,double)
        description: Each driver's value for the day, as it stood at the cutoff. Read one like `drivers['booked']`.
      - name: usable_from
        data_type: date
        description: The first cutoff at which `volume` was known. A model must not learn from the row at an earlier one.
      - {name: volume, data_type: double, description: The day's volume.}

unit_tests:
  - name: a_training_row_has_each_driver_as_it_stood_at_its_cutoff
    model: training_set
    given:
      - input: ref('training_examples')
        format: csv
        rows: |
          site,cutoff_date,date,days_ahead
          A,2023-12-17,2024-01-15,29
          A,2023-12-31,2024-01-15,15
          A,2024-01-14,2024-01-15,1
          B,2024-01-14,2024-01-15,1
      - {input: "ref('calendar_days')", rows: [{date: 2024-01-15, weekday: 1}]}
      - input: ref('driver_leads')
        format: csv
        rows: |
          driver,site,date,shortest_lead_days,longest_lead_days,value
          booked,A,2024-01-15,1,14,90
          booked,A,2024-01-15,15,28,40
    expect:
      format: csv
      rows: |
        site,days_ahead,weekday,drivers
        A,29,1,
        A,15,1,{booked=40}
        A,1,1,{booked=90}
        B,1,1,
