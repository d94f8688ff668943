models:
  - name: stg_volumes
    description: One row for each loaded site and day. Empty in a workspace of monthly totals.
  - name: stg_customer_volumes
    description: One row for each site, day and contract customer, from the latest load that gave that day.
  - name: stg_monthly_totals
    description: One row for each loaded site and month, dated on its first day. Empty in a daily workspace.
  - name: stg_calendar_days
    description: >
      One row for each day, with its holiday and weekend flags. The names of coinciding holidays are joined.
      `working_day_number` counts the working days so far, so the days of one break share the number of the working day
      before them.
  - name: stg_festivals
    description: One row for each peak, named like `chuseok_2021`. An event's second peak in a year ends in `_2`.
  - name: stg_settings
    description: One row for the workspace, with its settings. Weekdays run from 1, Monday, to 7, Sunday.
  - name: stg_periods
    description: One row for each site of each closure, exclusion or confirmation.
  - name: stg_requests
    description: One row for each cutoff, lead or horizon that a command has asked for.
  - name: stg_site_attributes
    description: One row for each site and attribute, as last loaded.
  - name: stg_drivers
    description: One row for each driver, site, date and revision, as last loaded.
  - name: stg_bookings
    description: One row for each site, due date, day of booking and customer, with its net volume as last loaded.
  - name: stg_regional_holidays
    description: One row for each subdivision that some site is in, and each of its holidays.
  - name: stg_regional_weekends
    description: One row for each subdivision that some site is in, and each day on which its weekend is not the network's.
