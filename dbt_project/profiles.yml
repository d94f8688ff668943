parcelcast:
  target: workspace
  outputs:
    workspace:
      type: duckdb
      path: "{{ env_var('PARCELCAST_WORKSPACE', '../demo_workspace') }}/warehouse.duckdb"
      threads: 2
      config_options:
        # A share of the machine, or of the container. Past this limit, it spills to the workspace.
        memory_limit: "{{ env_var('PARCELCAST_DBT_MEMORY', '25%') }}"
