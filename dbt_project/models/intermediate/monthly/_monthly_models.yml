models:
  - name: int_site_months_summed
    description: >
      One row for each site and month, loaded as such or summed from days, with small gaps filled. `cleaned_volume` also
      has stand-ins for spikes, and `last_day_shortfall` is what a partial last day lacks.
  - name: int_suspect_months_detected
    description: >
      One row for each site and month that is far too large, or looks only part over, by the months before it.
  - name: int_site_months_listed
    description: >
      One row for each site and month, from its first with volume to two years past the data, with closures and
      exclusions applied.
