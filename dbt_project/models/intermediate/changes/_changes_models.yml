models:
  - name: int_level_steps_detected
    description: One row for each site and plain day on which its level has lately moved away from the network's.
  - name: int_level_changes_classified
    description: One row for each site and cutoff at which it shows a step, a possible step or a silence.
  - name: int_working_week_changes_detected
    description: >
      One row for each site and weekday that it began or stopped working, with the cutoffs that know of the change.
