models:
  - name: int_drivers_gathered
    description: >
      One row for each driver, site, date and revision, from loaded files and users' models. A null site means the whole
      network.
