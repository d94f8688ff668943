models:
  - name: int_days_set_aside
    description: One row for each site and day, past or coming, in a declared closure or an exclusion.
