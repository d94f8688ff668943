models:
  - name: int_weekday_habits_measured
    description: >
      One row for each site and day that is not a holiday, with how often and how much the site has worked on that
      weekday up to that day.
  - name: int_holiday_habits_measured
    description: >
      One row for each site and holiday on one of its working weekdays, with whether it has worked on holidays up to
      that day.
