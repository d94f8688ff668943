unit_tests:
  - name: a_customers_extra_volume_is_counted_on_open_days_only
    description: The site was shut on the Tuesday.
    model: peak_customers
    given:
      - input: ref('int_customer_peaks_selected')
        format: csv
        rows: |
          peak,cutoff_date,site,earlier_peak,start_date,end_date
          coming,2024-05-01,A,earlier,2024-01-08,2024-01-09
      - input: ref('int_customer_days_listed')
        format: csv
        rows: |
          site,date,customer,volume
          A,2024-01-08,x,25
          A,2024-01-08,,75
          A,2024-01-09,,0
      - input: ref('int_customer_weekdays_summarized')
        format: csv
        rows: |
          site,cutoff_date,weekday,customer,mean_volume
          A,2024-01-07,1,x,10
          A,2024-01-07,1,,70
          A,2024-01-07,2,x,99
          A,2024-05-01,1,x,12
    expect:
      format: csv
      rows: |
        customer,volume,normal_volume,recent_normal_volume,extra_volume,share_of_volume,share_of_extra
        x,25,10,12,15,25,75
        ,75,70,0,5,75,25

  - name: a_day_takes_its_weekdays_normal_volume_times_the_sites_earlier_ratio
    description: B has been through no peak.
    model: peak_day_features
    given:
      - input: ref('peak_site_features')
        format: csv
        rows: |
          peak,site,cutoff_date,mean_peak_ratio
          feast,A,2024-01-01,1.5
          feast,B,2024-01-01,
      - input: ref('int_peak_days_listed')
        format: csv
        rows: |
          peak,date,weekday,days_to_peak_break
          feast,2024-01-08,1,3
      - input: ref('calendar_days')
        format: csv
        rows: |
          date
          2024-01-08
      - {input: "ref('int_lookback_levels_summarized')", rows: []}
      - input: ref('int_lookback_weekdays_summarized')
        format: csv
        rows: |
          site,cutoff_date,weekday,normal_volume
          A,2024-01-01,1,10
          A,2024-01-01,2,99
          A,2024-01-02,1,99
          B,2024-01-01,1,20
      - input: ref('fold_days')
        format: csv
        rows: |
          fold,site,cutoff_date,date
          feast,A,2024-01-01,2024-01-08
          feast,B,2024-01-01,2024-01-08
          grid,B,2024-01-01,2024-01-08
    expect:
      format: csv
      rows: |
        site,days_to_holiday,normal_volume,normal_times_peak_ratio
        A,3,10,15
        B,3,20,20

  - name: a_peak_is_scaled_up_if_three_quarters_of_it_are_reported
    description: Monday is normally 10 and Tuesday 30. A lacks Monday and B lacks Tuesday. C's last day looks partial.
    model: peak_outcomes
    given:
      - input: ref('peak_windows')
        format: csv
        rows: |
          peak,start_date,end_date
          feast,2024-01-01,2024-01-02
      - input: ref('int_peak_days_listed')
        format: csv
        rows: |
          peak,date,weekday
          feast,2024-01-01,1
          feast,2024-01-02,2
      - input: ref('int_lookback_weekdays_summarized')
        format: sql
        rows: |
          select site, date '2023-12-31' as cutoff_date, weekday, if(weekday = 1, 10, 30) as normal_volume
          from (values ('A'), ('B'), ('C')) as sites (site), range(1, 3) as weekdays (weekday)
      - input: ref('site_days')
        format: csv
        rows: |
          site,date,known_to,volume
          A,2024-01-01,2024-01-01,
          A,2024-01-02,2024-01-02,60
          B,2024-01-01,2024-01-01,20
          B,2024-01-02,2024-01-02,
          C,2024-01-01,2024-01-01,15
          C,2024-01-02,2024-01-01,5
    expect:
      format: csv
      rows: |
        site,total_volume,ratio_to_normal,usable_from
        A,80,2,2024-01-02
        C,20,0.5,2024-01-03

  - name: an_earlier_peak_counts_only_once_it_is_usable
    description: B's latest peak ended on the cutoff, with a partial day.
    model: peak_site_features
    given:
      - input: ref('int_peak_cutoffs_listed')
        format: csv
        rows: |
          peak,cutoff_date
          coming,2024-03-01
      - input: ref('int_fold_sites_selected')
        format: csv
        rows: |
          fold,cutoff_date,site,is_active
          coming,2024-03-01,A,true
          coming,2024-03-01,B,true
          coming,2024-03-01,closed,false
      - input: ref('int_earlier_peaks_ranked')
        format: csv
        rows: |
          peak,cutoff_date,earlier_peak,peaks_back
          coming,2024-03-01,second,1
          coming,2024-03-01,first,2
      - input: ref('peak_outcomes')
        format: csv
        rows: |
          peak,site,usable_from,ratio_to_normal
          first,A,2024-01-10,1
          second,A,2024-03-01,2
          first,B,2024-01-10,3
          second,B,2024-03-02,0.5
      - {input: "ref('int_lookback_levels_summarized')", rows: []}
      - {input: "ref('int_peak_contracts_summarized')", rows: []}
    expect:
      format: csv
      rows: |
        site,ratio_1p_back,ratio_2p_back,mean_peak_ratio
        A,2,1,1.5
        B,,3,3

  - name: a_peak_is_the_target_until_its_last_day_is_loaded
    model: peak_targets
    given:
      - input: ref('stg_volumes')
        rows: [{date: 2021-09-24}]
      - input: ref('stg_requests')
        rows: [{job: peak, as_of_date: 2021-09-23}, {job: peak, as_of_date: 2021-12-01}]
      - input: ref('peak_windows')
        rows:
          - {peak: chuseok_2021, start_date: 2021-09-06, end_date: 2021-09-24}
          - {peak: lunar_new_year_2022, start_date: 2022-01-17, end_date: 2022-02-04}
    expect:
      format: csv
      rows: |
        as_of_date,peak,cutoff_date,lead_days
        2021-09-23,chuseok_2021,2021-09-23,-17
        2021-09-24,lunar_new_year_2022,2021-09-24,115
        2021-12-01,lunar_new_year_2022,2021-09-24,115
