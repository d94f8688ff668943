models:
  - name: int_drivers_gathered
    description: >
      One row for each driver, site, date and revision, from loaded files and users' models. A null site means the whole
      network.
  - name: int_bookings_merged_into_successors
    description: One row for each loaded booking, under the site that is forecast.
  - name: int_booking_lapses_detected
    description: >
      One row for each silence so long that the list of bookings is taken to be no longer loaded, with the first cutoff
      that can tell, and the day of the next booking, if any.
  - name: int_bookings_accumulated
    description: >
      One row for each site, due date and day on which its total on the books changed. A date that the list covers starts
      at 0. The total is null while the list has lapsed.
