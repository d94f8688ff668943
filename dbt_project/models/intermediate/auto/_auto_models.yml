models:
  - name: int_weekday_medians_measured
    description: One row for each site and reported normal day, with rolling medians of its weekday.
  - name: int_day_kind_lifts_accumulated
    description: >
      One row for each training day. For each class that the day belongs to, it has the site's volume on such days so
      far, over their weekdays' four-week medians at the time.
  - name: int_tree_horizons_listed
    description: One row for each site and run of days that the trees forecast or, as the fold `example`, learn from.
  - name: int_weekday_levels_measured
    description: >
      One row for each fold, site with a level, and weekday. `weekday_level` is the site's level times the weekday's
      share.
