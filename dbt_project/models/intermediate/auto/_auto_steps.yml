models:
  - name: int_normal_weeks_smoothed
    description: One row for each site and reported normal day, with running medians of its weekday.
  - name: int_days_compared
    description: One row for each training day, with the site's running lift over normal days for each of its kinds.
  - name: int_tree_spans_listed
    description: One row for each site and run of days that the trees forecast or, as the fold `example`, learn from.
  - name: int_weekday_levels_measured
    description: One row for each fold, site with a normal level, and weekday, with that level and its recent moves.
  - name: int_fold_days_compared
    description: One row for each fold, site with a normal level, and day. The mart `relative_features` describes it.
