models:
  - name: peak_customers
    description: >
      One row for each forecast peak, cutoff, site and contract customer, with what it sent in an earlier peak. It
      holds nothing from after the cutoff.
    columns:
      - {name: peak, description: The peak to forecast.}
      - {name: cutoff_date, description: The last day whose volumes the row may use.}
      - {name: site, description: The site.}
      - {name: customer, description: "The contract customer, or null for the rest of the site's volume."}
      - {name: earlier_peak, description: The ended peak that the row describes.}
      - {name: volume, description: What the customer sent in that peak's window.}
      - {name: normal_volume, description: What it would have sent on the same open days at its rate before that peak.}
      - {name: recent_normal_volume, description: The same at its rate in the normal weeks before the cutoff.}
      - {name: extra_volume, description: "`volume` less `normal_volume`."}
      - {name: share_of_volume, description: Its % of the site's volume in that peak.}
      - {name: share_of_extra, description: "Its % of the site's extra volume, null if the site had none."}
