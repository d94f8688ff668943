models:
  - name: int_periods_expanded_to_days
    description: One row for each site and day, past or coming, in a closure, an exclusion or a confirmation.
  - name: int_site_successors_resolved
    description: One row for each renamed or merged site, with the site at the end of its chain of `continues_as`.
  - name: int_volumes_merged_into_successors
    description: One row for each site and reported day, with the volumes of former sites added to their successor's.
  - name: int_site_holiday_exceptions_listed
    description: One row for each site with a subdivision, and each day on which its holidays differ from the network's.
  - name: int_site_weekend_exceptions_listed
    description: One row for each site with a subdivision, and each day on which its weekend differs from the network's.
  - name: int_yearly_closures_predicted
    description: >
      One row for each site and coming closure that is expected because the site had the same silence in both of the
      last two years. It holds for cutoffs from `known_date` to `last_cutoff_date`.
