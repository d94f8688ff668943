models:
  - name: peak_booking_curves
    description: >
      One row for each forecast peak, cutoff, site, customer, booked peak and week of lead. It holds nothing from after
      the cutoff.
    columns:
      - {name: peak, description: The peak that is forecast.}
      - {name: cutoff_date, description: The last day whose bookings are seen.}
      - {name: site, description: "The site's name or code."}
      - {name: customer, description: "One of the site's largest customers, or null for the whole site."}
      - {name: booked_peak, description: "The peak that is booked: the forecast one, or an earlier one to compare with."}
      - {name: start_date, description: "The first day of that peak's window."}
      - {name: is_same_event, description: It is of the same event as the forecast peak.}
      - {name: lead_days, description: The books are seen this many days before that window.}
      - {name: is_present_lead, description: The cutoff is as far from the forecast peak.}
      - {name: booked, description: What was on the books then for the whole window.}
      - {name: volume, description: "What an earlier peak's window brought in the end, for whole sites only."}

unit_tests:
  - name: each_peak_shows_its_books_as_they_stood_at_each_lead
    description: >
      The cutoff is 84 days ahead. What is booked after it is not seen, Mill has not booked this year, and B's total has
      lapsed.
    model: peak_booking_curves
    given:
      - {input: "ref('peak_targets')", rows: [{peak: new, cutoff_date: 2024-01-08, lead_days: 84}]}
      - input: ref('peak_windows')
        format: csv
        rows: |
          peak,event,start_date,end_date
          old,sale,2023-04-01,2023-04-02
          new,sale,2024-04-01,2024-04-02
      - input: ref('driver_values')
        format: csv
        rows: |
          driver,site,date,known_on,precedence,value
          booked,A,2023-04-01,2023-03-26,3,4
          booked,A,2023-04-01,2023-04-02,3,6
          booked,A,2023-04-02,2023-03-30,3,1
          booked,A,2024-04-01,2024-01-01,3,2
          booked,A,2024-04-01,2024-01-08,3,3
          booked,A,2024-04-01,2024-01-09,3,99
          booked,B,2024-04-01,2023-11-01,3,5
          booked,B,2024-04-01,2023-12-01,3,
          rain,A,2024-04-01,2024-01-01,2,99
      - input: ref('int_bookings_merged_into_successors')
        rows: [{site: A, date: 2023-04-01, booked_on: 2023-03-26, customer: Mill, volume: 4}]
      - input: ref('int_volumes_merged_into_successors')
        rows: [{site: A, date: 2023-04-01, volume: 10}, {site: A, date: 2023-04-02, volume: 20}]
    expect:
      format: csv
      rows: |
        booked_peak,customer,lead_days,is_present_lead,booked,volume
        old,,0,false,5,30
        old,,-7,false,7,30
        old,Mill,0,false,4,
        old,Mill,-7,false,4,
        new,,91,false,2,
        new,,84,true,3,
        new,Mill,91,false,0,
        new,Mill,84,true,0,
