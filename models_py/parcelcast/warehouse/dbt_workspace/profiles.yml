parcelcast:
  target: workspace
  outputs:
    workspace:
      type: duckdb
      path: "warehouse.duckdb"
      threads: 2
      config_options:
        # Enough for thousands of sites. Past this limit, it spills to the workspace.
        memory_limit: "{{ env_var('PARCELCAST_DBT_MEMORY', '2.5GB') }}"
