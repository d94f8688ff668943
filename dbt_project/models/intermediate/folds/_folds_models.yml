models:
  - name: int_peak_cutoffs_listed
    description: >
      One row for each peak and lead whose cutoff falls within the loaded days. It is requested if it is live or is to
      be backtested.
  - name: int_fold_sites_selected
    description: One row for each fold and site that had opened by its cutoff.
  - name: int_forecast_requests_expanded
    description: One row for each site, cutoff and day that a job needs a forecast or a stand-in for.
  - name: int_working_days_predicted
    description: >
      One row for each row of `int_forecast_requests_expanded`, saying whether the site works on that day, by its habits
      up to the cutoff. Every job takes its answer from here.
  - name: int_yearly_growth_measured
    description: >
      One row for each cutoff, site and distance to last year, with the growth between the eight weeks to the cutoff and
      the same weeks then.
