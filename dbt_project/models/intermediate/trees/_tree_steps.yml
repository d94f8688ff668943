models:
  - name: int_training_windows_placed
    description: One row for each window and lead that the trees learn from.
  - name: int_normal_weeks_smoothed
    description: One row for each site and reported normal day, with running medians of its weekday.
  - name: int_days_compared
    description: One row for each training day, beside what was normal before it, with running lifts for its kind.
  - name: int_weekday_levels_sampled
    description: One row for each site, weekday and date at which a training window reads the running medians.
  - name: int_window_levels_compared
    description: One row for each training window, cutoff and site, with its level and that level's recent moves.
