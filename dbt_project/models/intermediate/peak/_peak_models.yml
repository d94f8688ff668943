models:
  - name: int_peak_days_listed
    description: One row for each peak and day of its window. A day in two windows has two rows.
  - name: int_lookback_volumes_listed
    description: >
      One row for each site, cutoff and reported day that its features may read: the last four weeks, and each weekday's
      last four normal days within sixteen weeks. The cutoff itself is one day back.
  - name: int_lookback_weekdays_summarized
    description: >
      One row for each site, cutoff and weekday, with its lags. `normal_volume` is the median of the weekday's last four
      normal days.
  - name: int_lookback_levels_summarized
    description: One row for each site and cutoff, with recent volumes, moving averages and contract aggregates.
  - name: int_earlier_peaks_ranked
    description: One row for each peak, cutoff and other peak that had ended by that cutoff, the latest first.
  - name: int_peak_contracts_summarized
    description: One row for each peak, cutoff and site, with weekday contract volumes added up over the window.
