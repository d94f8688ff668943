"""The names under which parcelcast's tables are published, beside those of the user's models.

A release may add a table whose name a user's published model already has. The user's keeps that name, and parcelcast's
is published with a prefix.
"""

from collections.abc import Collection

from parcelcast.warehouse.catalog import Table, published_tables

PREFIX = "parcelcast_"

# These have been parcelcast's for as long as users could publish models. A new table is never added here.
_RESERVED = """
daily_volumes monthly_volumes peak_windows peak_forecast_daily peak_forecast_totals peak_forecast_network_daily
peak_forecast_network_total peak_forecast_parts peak_customers peak_capacity peak_backtest_daily peak_backtest_totals
peak_backtest_network_daily peak_backtest_network_total peak_backtest_scores peak_backtest_summary peak_track_record
daily_forecast daily_backtest daily_backtest_scores daily_backtest_summary rollups next_day_forecast next_day_backtest
next_day_backtest_scores next_day_backtest_groups next_day_backtest_summary next_day_weekday_orders
next_day_order_spread next_day_input_correlations monthly_forecast monthly_backtest monthly_backtest_scores
monthly_backtest_summary auto_weights monthly_auto_weights monthly_sarima_fits monthly_sarima_coefficients
monthly_sarima_residuals monthly_autocorrelations study_site_statistics study_totals study_mlp_scores study_model_scores
study_model_means study_alpha_errors study_vae_effects study_comparisons study_vae_columns study_vae_sites
forecast_history adjustment_scores driver_scores driver_effects data_notices data_quality runs
"""


def is_reserved(name: str) -> bool:
    """Tell whether a published model of the user's may not have this name."""
    name = name.lower()
    return name in _RESERVED.split() or (name.startswith(PREFIX) and name.removeprefix(PREFIX) in published_tables())


def choose_own_name(table: str, user_models: Collection[str]) -> str:
    """Return the name under which one of parcelcast's tables is to be published beside some models of the user's."""
    return PREFIX + table if table in map(str.lower, user_models) else table


def find_own_name(table: str, published: Collection[str]) -> str:
    """Return the name that one of parcelcast's tables has in a copy, given the names of all tables there."""
    return PREFIX + table if PREFIX + table in published and table in published_tables() else table


def find_own_tables(published: Collection[str]) -> dict[str, Table]:
    """Return parcelcast's tables by the names that they have in a copy, given the names of all tables there."""
    return {find_own_name(name, published): table for name, table in published_tables().items()}
