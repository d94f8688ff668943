"""The names of the files and folders in which a workspace keeps its tables."""

WAREHOUSE_NAME = "warehouse.duckdb"
PUBLISHED_NAME = "forecasts.duckdb"
PARQUET_FOLDER = "parquet"
BACKUP_FOLDER = "backups"
