sources:
  - name: raw
    tables:
      - name: weekends
        description: One row for each day that was a weekend day under the rule of its time, worked or not.
      - name: regional_holidays
        description: >
          One row for each holiday's date and name in each subdivision that a site is in, the national ones included,
          after the user's additions and removals.

models:
  - name: stg_weekends
    description: One row for each weekend day. Which weekdays those are can change, as it did in the UAE in 2022.
