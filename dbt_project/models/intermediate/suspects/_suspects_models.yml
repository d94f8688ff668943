models:
  - name: int_volumes_divided_by_baseline
    description: >
      One row for each site and reported day. `baseline_volume` is the median of the weekday's plain days in the 15
      weeks before, and a plain day is one that no holiday disturbs. `lift` is the volume over the baseline, and
      `network_lift` is the median lift of the sites.
  - name: int_spikes_detected
    description: One row for each site and day whose volume is far above both its baseline and the year's busiest days.
  - name: int_partial_days_detected
    description: One row for each site and plain day whose volume fell abruptly, as when only a part of it is loaded.
  - name: int_capped_days_estimated
    description: One row for each site and day whose volume stood at a ceiling, with an estimate of the demand.
  - name: int_empty_days_explained
    description: One row for each site and day without volume that is part of a yearly closure, or of an outage of the whole network.
