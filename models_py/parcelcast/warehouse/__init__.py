"""DuckDB, dbt, expectations, results and publishing: the only code that opens a database."""
