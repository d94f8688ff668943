anchors:
  - &month_site {name: site, data_type: varchar, description: "The site's name or code, as loaded."}
  - &month {name: date, description: The month's first day.}
  - &day_type
    name: day_type
    description: A weekday's name, or a class of days near a holiday, such as `surge` or `break holiday`.

models:
  - name: monthly_volumes
    description: One row for each site and complete month, as loaded or summed from days at the last monthly run.
    data_tests:
      - unique_key: {arguments: {key_columns: [site, date]}}
    columns:
      - *month_site
      - {name: date, data_type: date, description: The month's first day.}
      - {name: volume, data_type: double, description: The month's volume., data_tests: [not_null, in_range]}
      - &filled_days
        name: filled_days
        data_type: bigint
        description: The unreported working days, at most 3, that are counted at their weekday's median volume.

  - name: monthly_features
    description: One row for each site and month, from the site's first volume to two years past the data.
    data_tests:
      - unique_key: {arguments: {key_columns: [site, date]}}
    columns:
      - *month_site
      - *month
      - {name: end_date, description: The month's last day.}
      - {name: first_month, description: The first day of the site's first month with volume.}
      - {name: month_number, description: "The months since that one, from 0."}
      - name: volume
        description: The volume to learn from. Null if the month is incomplete, has an excluded day, or is all closed.
        data_tests: [in_range]
      - {name: loaded_volume, description: "The volume of a complete month, which backtests score against."}
      - *filled_days
      - {name: suspicion, description: "`spike`, which is never learnt from, or `partial_month`, which is not while it is the last."}
      - {name: suspect_factor, description: A suspect month's volume over what was expected.}
      - {name: step_date, description: "As in `fold_sites`, on the month's last day."}
      - {name: step_factor, description: "As in `fold_sites`, on the month's last day."}
      - {name: alternative_factor, description: "As in `fold_sites`, or the `suspect_factor` of a month that looks only part over."}
      - {name: known_volume, description: 0 if one closure of parcelcast.toml covers the whole month.}
      - name: is_active
        description: The site has been silent for under 3 months, or no longer than in a silence that it came back from.
        data_tests: [not_null]
      - {name: has_history, description: The site has a month with volume to learn from by this month's end.}
      - name: volumes
        description: >
          The site's months up to this one, oldest first, as a forecast from this month's end should see them. They are
          scaled to the level after a step, and a last month that looks only part over is null. Null past the data.

  - name: monthly_calendar
    description: One row for each month and type of day in it. It shows the working days, and where a holiday falls.
    data_tests:
      - unique_key: {arguments: {key_columns: [date, day_type]}}
    columns:
      - *month
      - *day_type
      - {name: days, description: How many such days it has., data_tests: [{in_range: {arguments: {at_most: 31}}}]}

  - name: monthly_day_mix
    description: One row for each site, month to learn from, and type of day. Empty without daily volumes.
    data_tests:
      - unique_key: {arguments: {key_columns: [site, date, day_type]}}
    columns: [*month_site, *month, *day_type, {name: volume, description: The volume on those days.}]

  - name: monthly_running_totals
    description: One row for each site and cutoff of the daily job, with what that month had up to that day.
    data_tests:
      - unique_key: {arguments: {key_columns: [cutoff_date, site]}}
    columns:
      - {name: cutoff_date, description: The last day that counts.}
      - *month_site
      - {name: loaded_volume, description: "The volume of the month's days so far, as loaded.", data_tests: [in_range]}
      - {name: unreported_days, description: The working days among them that have no row.}
      - {name: filled_volume, description: "The volume of those days, each at its weekday's median where it has one."}
      - {name: last_day_shortfall, description: "If the last day looks only part loaded, its distance below its weekday's median."}

  - name: monthly_checks
    description: >
      One row for each site and month, with the figures that expectations/monthly_volumes.json judges. It looks across
      the whole history, so no model may read it.
    columns:
      - *month_site
      - *month
      - {name: is_gap, description: "The month is absent or incomplete, though complete ones come before and after."}
      - {name: ratio_to_usual_month, description: The volume over the median of the site's months with volume.}
      - {name: ratio_to_recent_maximum, description: The volume over the largest of the 12 months before.}
