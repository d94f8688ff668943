# Each day is judged by the days up to it, and never by later ones. So a backtest sees what a live run would have seen.

models:
  - name: int_volumes_compared
    description: >
      One row for each site and reported day, with its lift over the weekday's usual volume, and the network's. A plain
      day is one that no holiday disturbs.
  - name: int_spikes_found
    description: One row for each site and day whose volume is far above both the usual and the year's busiest days.
  - name: int_partial_days_found
    description: One row for each site and plain day whose volume fell abruptly, as when only a part of it is loaded.
  - name: int_capped_days_estimated
    description: One row for each site and day on which volumes stood at a ceiling, with the demand that is estimated.
  - name: int_steps_found
    description: One row for each site and plain day on which its level has lately moved away from the network's.
  - name: int_level_changes_judged
    description: One row for each site and cutoff at which it shows a step, a possible step or a silence.
  - name: int_week_changes_found
    description: One row for each site and weekday that it began or stopped working, with the cutoffs that know of it.
