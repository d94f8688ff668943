models:
  - name: next_day_weekday_orders
    description: One row for each site and weekday, describing its volumes over all loaded days (Figure 2).
    columns:
      - {name: site, description: "The site."}
      - {name: size_group, description: "`small`, `medium` or `large`, by mean daily volume."}
      - {name: weekday, description: "1 for Monday, to 7 for Sunday."}
      - {name: days, description: "The days with a known volume."}
      - {name: order_share, description: "The % of them with an order."}
      - {name: mean, description: "The mean day, zeros included."}
      - {name: minimum, description: "The smallest day."}
      - {name: q1, description: "The first quartile."}
      - {name: median, description: "The median."}
      - {name: q3, description: "The third quartile."}
      - {name: maximum, description: "The largest day."}

  - name: next_day_order_spread
    description: One row for each site and range of daily volume that some loaded day fell in (Figure 3).
    columns:
      - {name: site, description: "The site."}
      - {name: size_group, description: "`small`, `medium` or `large`, by mean daily volume."}
      - {name: bin, description: "0 for days with no order, then 1 to 20 in equal steps up to the site's largest day."}
      - {name: lower_volume, description: "The range starts just above this."}
      - {name: upper_volume, description: "The range ends at this."}
      - {name: days, description: "The days in the range."}
      - {name: share_of_days, description: "Their % of the site's days."}

  - name: next_day_input_correlations
    description: One row for each size group and pair of inputs, for the group's ten largest sites (Figure 4).
    columns:
      - {name: size_group, description: "`small`, `medium` or `large`, by mean daily volume."}
      - {name: feature, description: "`volume`, `weekday` (1 to 7), or `is_working_day` (the share of those sites that work)."}
      - {name: site, description: "The site whose volume it is, otherwise null."}
      - {name: other_feature, description: "The input that it is paired with."}
      - {name: other_site, description: "That input's site, if it has one."}
      - {name: correlation, description: "Pearson's, over the days that both have. Null with under 28, or if either never varies."}
