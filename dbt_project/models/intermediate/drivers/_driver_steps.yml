models:
  - name: int_drivers_gathered
    description: One row for each driver, site, date and revision. A null site means the whole network.
