parcelcast:
  target: workspace
  outputs:
    workspace:
      type: duckdb
      path: "{{ env_var('PARCELCAST_WORKSPACE', '../demo_workspace') }}/warehouse.duckdb"
      threads: 2
