models:
  - name: int_calendar_breaks_measured
    description: >
      One row for each day, with its distance from the nearest holidays and the lengths of the breaks around it. A break
      is a run of days off, and a lost day is a holiday that falls on a weekday.
  - name: int_calendar_days_classified
    description: >
      One row for each day, with its place relative to the nearest festival and the classes of days that it belongs to.
      `day_type` is the class that monthly models count, and `holiday_offset` names the nearest holiday within a week,
      like `Christmas Day -2`. The mart `calendar_days` describes the other columns.
