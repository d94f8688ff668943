name: parcelcast
profile: parcelcast
require-dbt-version: ">=1.11.0"

flags:
  send_anonymous_usage_stats: false

# dbt shows any package's overview in place of a project's own, so ours is left out of other people's projects.
docs-paths: ["{{ 'overview' if target.profile_name == 'parcelcast' else 'models' }}"]

on-run-start: "{{ parcelcast.forget_builds() }}"

# All that is in this folder is one group. Models in a workspace's features/ are outside it, and see the public marts.
models:
  parcelcast:
    +group: parcelcast
    staging:
      +schema: staging
      +materialized: view
      +docs: {node_color: silver}
      +access: private
    intermediate:
      +schema: intermediate
      +docs: {node_color: slategray}
      +materialized: table
      +access: private
    marts:
      +schema: marts
      +materialized: table
      +access: private
      core:
        calendar_days: &public
          +access: public
          +contract: {enforced: true}
          +docs: {node_color: darkgreen}
        daily_volumes: *public
        peak_windows: *public
        site_days: *public
        site_groups: *public
      monthly:
        monthly_volumes: *public
    # A source can have no parents, so these models stand for the steps in Python from the marts to the results.
    results:
      +materialized: ephemeral
      +access: protected
      +docs: {node_color: rebeccapurple}

data_tests:
  parcelcast:
    +group: parcelcast
