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

unit_tests:
  - name: a_weekdays_medians_pass_over_days_that_are_not_normal
    description: Five Mondays, of which the third is in a peak.
    model: int_normal_weeks_smoothed
    given:
      - input: ref('int_training_days_chosen')
        format: sql
        rows: |
          select 'A' as site, date '2024-01-01' + 7 * week as date, volume
          from (values (0, 10), (1, 20), (2, 900), (3, 40), (4, 60)) as weeks (week, volume)
      - input: ref('int_calendar_days_described')
        format: sql
        rows: |
          select date '2024-01-01' + 7 * week::integer as date, 1 as weekday, week != 2 as is_normal_day
          from range(5) as weeks (week)
    expect:
      rows:
        - {date: 2024-01-01, median_1w: 10, median_2w: 10, median_4w: 10}
        - {date: 2024-01-08, median_1w: 20, median_2w: 15, median_4w: 15}
        - {date: 2024-01-22, median_1w: 40, median_2w: 30, median_4w: 20}
        - {date: 2024-01-29, median_1w: 60, median_2w: 50, median_4w: 30}
