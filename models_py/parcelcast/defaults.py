"""Defaults that the command line and the Python API share. This module is kept quick to import."""

from pathlib import Path

WORKSPACE = Path("workspace")
DEMO_WORKSPACE = Path("demo_workspace")
CACHE_FOLDER = "cache"
REPORT_NAME = "report.html"
LANGUAGE = "en"
LOCALES = Path(__file__).parent / "report" / "locales"
LANGUAGES = (LANGUAGE, *sorted(path.stem for path in LOCALES.glob("*.po")))
MODEL = "auto"
CHRONOS2_NAME = "amazon/chronos-2"
CHRONOS2_FILES = ("config.json", "model.safetensors")
BACKTEST_FOLDS = 4
LEAD_DAYS = 7  # This must match int_peak_cutoffs_listed.sql.
DAYS = 56
MAX_DAYS = 400
STUDY_PEAKS = 5  # The peak paper tests on five peaks.
MAX_NEXT_DAYS = 14  # This must match int_forecast_requests_expanded.sql.
MONTHS = 12
MAX_MONTHS = 24  # This must match int_site_months_listed.sql.
