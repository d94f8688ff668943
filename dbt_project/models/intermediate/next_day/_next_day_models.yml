models:
  - name: int_site_lifts_measured
    description: >
      One row for each site and day that it usually works. `expected_volume` is halfway between the weekday's four-week
      median and its eight-week mean, and `lift` is the volume over that.
  - name: int_network_lifts_measured
    description: One row for each day, with the sites' mean lift.
  - name: int_recent_orders_summarized
    description: One row for each site and cutoff, with moving averages of its order sizes and lifts.
  - name: int_next_day_targets_listed
    description: >
      One row for each site, cutoff and day that is forecast or learnt from, with the usual size of an order on that
      weekday.
  - name: int_order_days_summarized
    description: >
      One row for each site and day, with moving averages of its volume, and with its mean, outlier limit and size group
      as seen from that day.
