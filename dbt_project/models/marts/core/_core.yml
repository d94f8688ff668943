anchors:
  - &site {name: site, data_type: varchar, description: "The site's name or code, as loaded."}
  - &date {name: date, data_type: date, description: The day.}
  - &volume
    name: volume
    data_type: double
    description: The day's volume. Zero is a reported zero; null or no row is a day that nobody reported.
    data_tests: [in_range]
  - &contract_volume
    name: contract_volume
    data_type: double
    description: The part of the volume that came from contract customers, where loaded.
    data_tests: [in_range]

models:
  - name: daily_volumes
    description: One row for each loaded site and date.
    data_tests:
      - unique_key: {arguments: {key_columns: [site, date]}}
    columns:
      - *site
      - *date
      - *volume
      - *contract_volume
      - {name: continues_as, data_type: varchar, description: "For a renamed or merged site, the one that is forecast in its place."}

  - name: driver_values
    description: >
      One row for each driver, site, date and revision, with the network's drivers spread over the sites. Where sites
      have subdivisions, the driver `regional_holiday` is 1 on a site's extra holidays and -1 on those that it lacks.
    data_tests:
      - unique_key: {arguments: {key_columns: [driver, site, date, known_on, precedence]}}
    columns:
      - {name: driver, description: The driver's name.}
      - *site
      - *date
      - {name: known_on, description: The first cutoff that may see the value. The year 1 if it was always known.}
      - {name: precedence, description: "The highest stands: 3 for a list of bookings, 2 for the site's own, 1 for a former site's, 0 for the network's."}
      - {name: value, description: "The driver's value, null while a list of bookings has lapsed.", data_tests: [{in_range: {arguments: {at_least: -1.0e+300}}}]}

  - name: driver_leads
    description: >
      One row for each driver, site, date and run of leads at which one value stood. A model that looks some days ahead
      learns from the rows that span that lead, so it sees each past day as it was known as many days before.
    columns:
      - {name: driver, description: The driver's name.}
      - *site
      - *date
      - {name: shortest_lead_days, description: "The value last stood this many days before the date, and at least 1."}
      - {name: longest_lead_days, description: It became known this many days before the date.}
      - {name: value, description: The driver's value.}

  - name: notices
    description: One row for each suspect day or change at a site, and the cutoffs from which it is seen.
    columns:
      - *site
      - {name: kind, description: "As in the result table `data_notices`."}
      - {name: start_date, description: The first day concerned.}
      - {name: end_date, description: The last day concerned.}
      - {name: factor, description: The volume over what was expected.}
      - {name: first_cutoff_date, description: The first cutoff at which it applies.}
      - {name: last_cutoff_date, description: The last cutoff at which it applies.}

  - name: site_groups
    description: One row for each site and grouping that it belongs to.
    columns:
      - *site
      - {name: level, data_type: varchar, description: "The grouping, such as `region`."}
      - {name: member, data_type: varchar, description: The site's group within it.}

  - name: peak_windows
    description: One row for each peak, from the data's first year through two years past its last.
    data_tests:
      - unique_key: {arguments: {key_columns: [peak]}}
    columns:
      - {name: peak, data_type: varchar, description: "The event and its year, like `chuseok_2021`."}
      - {name: event, data_type: varchar, description: "The recurring event, like `chuseok`."}
      - {name: festival_date, data_type: date, description: The day on which the event is anchored.}
      - name: holiday_start_date
        data_type: date
        description: The first public holiday in the unbroken run of non-working days around the festival.
      - {name: holiday_end_date, data_type: date, description: The last public holiday in that run.}
      - name: start_date
        data_type: date
        description: The window's first day, by default the Monday two weeks before the week the holiday starts in.
      - name: end_date
        data_type: date
        description: The window's last day, by default the second working day after the holiday.

  - name: calendar_days
    description: One row for each day, with the calendar features that do not depend on a peak.
    data_tests:
      - unique_key: {arguments: {key_columns: [date]}}
    columns:
      - *date
      - {name: weekday, data_type: bigint, description: "1 for Monday, to 7 for Sunday."}
      - {name: month, data_type: bigint, description: 1 to 12.}
      - name: month_third
        data_type: bigint
        description: 1 for days 1 to 10, 2 for days 11 to 20, then 3.
        data_tests: [{in_range: {arguments: {at_least: 1, at_most: 3}}}]
      - name: holiday_name
        data_type: varchar
        description: "The public holiday's name, in English where the source has it."
      - {name: is_holiday, data_type: boolean, description: The day is a public holiday.}
      - {name: is_working_day, data_type: boolean, description: The day is neither a public holiday nor a weekend day.}
      - {name: is_sunday_or_holiday, data_type: boolean, description: The day is a Sunday or a public holiday.}
      - name: is_by_holiday_break
        data_type: boolean
        description: "The day is in a break that holds a public holiday, or is the working day next to one."
      - {name: is_holiday_tomorrow, data_type: boolean, description: The next day is a public holiday.}
      - {name: is_holiday_in_2_days, data_type: boolean, description: The second next day is a public holiday.}
      - {name: was_holiday_yesterday, data_type: boolean, description: The previous day was a public holiday.}
      - {name: was_holiday_2_days_ago, data_type: boolean, description: The second previous day was a public holiday.}
      - name: is_between_holidays
        data_type: boolean
        description: Both the previous and the next day are public holidays.
      - {name: day_of_year, data_type: bigint, description: 1 to 366.}
      - name: is_weekend
        data_type: boolean
        description: The day is a weekend day that is not worked in exchange for another.
      - name: days_off_before
        data_type: bigint
        description: The non-working days in a row just before this day.
        data_tests: [in_range]
      - name: days_off_after
        data_type: bigint
        description: The non-working days in a row just after it.
        data_tests: [in_range]
      - name: lost_days_in_break
        data_type: bigint
        description: "On a day off, how many working days its break loses to holidays."
      - name: lost_days_before
        data_type: bigint
        description: "On a working day, the same for the break just before it."
      - name: lost_days_after
        data_type: bigint
        description: "On a working day, the same for the break just after it."
      - {name: lost_days_2_before, data_type: bigint, description: The previous working day's `lost_days_before`.}
      - {name: lost_days_2_after, data_type: bigint, description: The next working day's `lost_days_after`.}
      - name: is_working_weekend
        data_type: boolean
        description: The day is a weekend day that is worked in exchange for another.
      - {name: peak, data_type: varchar, description: "The peak whose window holds the day; of two, the nearer."}
      - name: days_to_last_year
        data_type: integer
        description: The whole weeks, in days, back to the same place in last year's peak. Outside a peak, 364.
      - name: nearest_event
        data_type: varchar
        description: "The event whose window holds the day, or else the nearest."
      - name: days_from_festival
        data_type: bigint
        description: "Days since that event's festival, negative before it."
      - name: working_days_from_break
        data_type: bigint
        description: -1 on the last working day before that festival's break, 0 within it, 1 on the first day back.
      - name: is_around_break
        data_type: boolean
        description: From three working days before that break to the first day back. Errors are largest here.
      - name: day_kind
        data_type: varchar
        description: "A class of days that behave alike, such as `surge` or `break holiday`."
      - {name: is_peak_day, data_type: boolean, description: The day is in some peak's window.}
      - name: is_normal_day
        data_type: boolean
        description: >
          The day is undisturbed: not in a window, not in a break that holds a public holiday, and not the working
          day on either side of such a break.
      - {name: day_of_month, data_type: bigint, description: 1 to 31.}
      - {name: is_month_end, data_type: boolean, description: The day is its month's last.}
      - {name: working_day_of_month, data_type: bigint, description: "1 on the month's first working day, and so on. Null on a day off."}
      - {name: working_days_to_month_end, data_type: bigint, description: "0 on the month's last working day, and so on. Null on a day off."}
      - {name: next_event, data_type: varchar, description: The event whose festival comes next.}
      - {name: days_to_next_festival, data_type: bigint, description: "The days until that festival, which is 0 on the day itself."}
      - name: days_from_new_year
        data_type: bigint
        description: "Days since the nearer 1 January, negative before it."
      - {name: is_year_end, data_type: boolean, description: From 23 December to 6 January.}
      - {name: is_unusual_day, data_type: boolean, description: "The day is not a normal one, or is in the year end."}
      - {name: was_off_1d_before, data_type: boolean, description: The previous day was not a working day.}
      - {name: was_off_2d_before, data_type: boolean, description: The second previous day was not a working day.}
      - {name: was_off_3d_before, data_type: boolean, description: The third previous day was not a working day.}
      - {name: is_off_1d_after, data_type: boolean, description: The next day is not a working day.}
      - {name: is_off_2d_after, data_type: boolean, description: The second next day is not a working day.}
      - {name: is_off_3d_after, data_type: boolean, description: The third next day is not a working day.}
      - name: working_days_in_run
        data_type: bigint
        description: The length of the day's unbroken run of working days. 0 on a day off.
      - name: holidays_just_before
        data_type: varchar
        description: "On a working day, the holidays in the break before it, peaks aside."
      - {name: holidays_just_after, data_type: varchar, description: The same for the break after it.}
      - name: holidays_in_break
        data_type: varchar
        description: "On a day off that is no holiday, the same for its own break."
      - name: occasion_name
        data_type: varchar
        description: "What makes the day unusual: its peak's event, `year end`, or the nearest holiday."
      - name: days_from_occasion
        data_type: bigint
        description: "Days since that festival, 1 January or holiday, negative before it."
      - {name: event_kind, data_type: varchar, description: "`day_kind`, told apart for each event."}
      - name: date_kind
        data_type: varchar
        description: A class of days by date. It is a day of a peak or of the year end, a holiday, or three days of any month.

  - name: site_days
    description: One row for each site and day, from the site's first positive volume to the last loaded day.
    data_tests:
      - unique_key: {arguments: {key_columns: [site, date]}}
    columns:
      - *site
      - *date
      - name: volume
        data_type: double
        description: "The volume to learn from: null if unreported or set aside, and estimated if capped."
        data_tests: [in_range]
      - {name: contract_volume, data_type: double, description: "The contract volume to learn from, null if unreported or set aside."}
      - name: loaded_volume
        data_type: double
        description: "The volume as loaded, even if set aside; 0 on a day absent from an order list."
      - name: is_set_aside
        data_type: boolean
        description: "The day is a spike, or in an outage, a yearly closure, or a closure or an exclusion of parcelcast.toml."
      - {name: is_spike, data_type: boolean, description: The volume is too large to be believed.}
      - {name: is_confirmed, data_type: boolean, description: The day is in a confirmation of parcelcast.toml.}
      - {name: is_holiday, data_type: boolean, description: The day is a public holiday where the site is.}
      - {name: holiday_name, data_type: varchar, description: That holiday's name.}
      - name: known_to
        data_type: date
        description: The last day that a forecast from this one may use. It is the day before if this one looks incomplete.
      - name: quiet_days
        data_type: bigint
        description: Days since the site last had volume, not counting those set aside.
        data_tests: [not_null, in_range]

  - name: volume_checks
    description: >
      One row for each site and day, with the figures that expectations/volumes.json judges. It looks across the
      whole history, so no model may read it.
    columns:
      - *site
      - *date
      - {name: volume, description: "The day's volume, null if unreported."}
      - {name: contract_volume, description: The day's contract volume.}
      - {name: is_gap, description: "The day is unreported, though the site has volume before and after it."}
      - {name: ratio_to_busy_day, description: The volume over the 99th percentile of the site's days with volume.}
      - name: ratio_to_recent_maximum
        description: The volume over the largest of the 28 days before. Null in a site's first two weeks.
      - name: silent_days_since
        description: On a site's last day with volume, the days from then to the last loaded day. Otherwise null.
