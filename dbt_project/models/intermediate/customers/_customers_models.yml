models:
  - name: int_customer_days_listed
    description: >
      One row for each site, day and contract customer with volume, and one with a null customer for the rest of the
      site's volume. Days that are unreported, set aside, or in a gap of the customers' records have no rows.
  - name: int_customer_peaks_selected
    description: >
      One row for each forecast peak, cutoff and site, with the ended peak to describe. That is the latest of the same
      event whose customers are recorded on three quarters of its days, or else the latest such peak of any event.
  - name: int_customer_weekdays_summarized
    description: One row for each site, cutoff, weekday and customer, with its mean over the last four normal days.
