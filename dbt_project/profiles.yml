parcelcast:
  target: workspace
  outputs:
    workspace:
      type: duckdb
      # A profile cannot look for a file, so find_workspace.py puts a workspace's folder before this path.
      path: warehouse.duckdb
      module_paths: ["{{ flags.PROFILES_DIR }}"]
      plugins: [{module: find_workspace}]
      threads: 2
      config_options:
        # Enough for thousands of sites. Past this limit, it spills to the workspace.
        memory_limit: "{{ env_var('PARCELCAST_DBT_MEMORY', '2.5GB') }}"
