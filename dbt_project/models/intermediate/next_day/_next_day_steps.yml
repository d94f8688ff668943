models:
  - name: int_order_days_grouped
    description: One row for each site and day with a known volume, with the site's latest size group.
  - name: int_next_days_judged
    description: One row for each site, cutoff and day that is forecast or learnt from.
  - name: int_order_days_filled
    description: One row for each site and day. An unreported day off is 0, and an unreported working day is null.
  - name: int_day_lifts_measured
    description: One row for each site and day that it usually works, with its volume over the usual.
  - name: int_network_lifts_measured
    description: One row for each day, with the sites' mean lift.
  - name: int_site_sizes_measured
    description: One row for each site and cutoff, with its mean, outlier limit and size group so far.
  - name: int_recent_orders_summarized
    description: One row for each site and cutoff, with moving averages of its volumes, orders and lifts.
  - name: int_usual_orders_estimated
    description: One row for each site, cutoff and day, with the size of an order on that weekday.

unit_tests:
  - name: the_outlier_limit_uses_positive_days_so_far_and_thresholds_replace_terciles
    model: int_site_sizes_measured
    given:
      - input: ref('stg_settings')
        rows: [{size_thresholds: "[3, 5]"}]
      - input: ref('int_order_days_filled')
        rows:
          - {site: A, date: 2024-01-01, volume: 4}
          - {site: A, date: 2024-01-02, volume: 0}
          - {site: B, date: 2024-01-02, volume: 9}
    expect:
      rows:
        - {site: A, cutoff_date: 2024-01-01, mean_volume: 4, outlier_limit: 4, size_group: medium}
        - {site: A, cutoff_date: 2024-01-02, mean_volume: 2, outlier_limit: 4, size_group: small}
        - {site: B, cutoff_date: 2024-01-02, mean_volume: 9, outlier_limit: 9, size_group: large}
