"""Write the notes that tell a reader where `auto` has little history to learn from."""

import polars as pl

from parcelcast.engine.fold import Fold

YEAR_DAYS = 364
# Beyond this horizon, the time of year matters more than the recent level.
SEASONAL_HORIZON_DAYS = 91


def describe_short_histories(fold: Fold) -> dict[str, str]:
    """Return a note for each site that needs one. Of several that apply, the first in the list is given."""
    days = fold.days.filter(pl.col("date") >= fold.start_date)
    first_dates = fold.marts["training_days"].group_by("site").agg(first_date=pl.col("date").min())
    sites = days.group_by("site").agg(pl.col("earlier_peaks").first()).join(first_dates, on="site", how="left")
    history_days = (fold.cutoff_date - pl.col("first_date")).dt.total_days() + 1
    horizon_days = (fold.end_date - fold.cutoff_date).days
    has_peak, peaks_seen = days["is_peak_day"].any(), sites["earlier_peaks"].max()
    is_new_to_peaks = pl.col("earlier_peaks") == 0
    needed_days = min(horizon_days, YEAR_DAYS)
    misses_seasons = (history_days < YEAR_DAYS) & (horizon_days > SEASONAL_HORIZON_DAYS)

    notes = {
        "no earlier peak is loaded, so no surge is forecast and the bounds are wide.": has_peak and peaks_seen == 0,
        "only one earlier peak is loaded, so the bounds are wide.": has_peak and peaks_seen == 1,
        "no earlier peak of this event is loaded, so its shape comes from other peaks.": days["is_new_event"].any(),
        "the site has been through no peak, so it borrows the network's shape.": has_peak & is_new_to_peaks,
        f"the history is shorter than the horizon. Load {needed_days} days or more.": history_days < needed_days,
        "under a year is loaded, so the forecast cannot know the seasons.": misses_seasons,
    }
    applicable_notes = (pl.when(applies).then(pl.lit(f"Thin evidence: {note}")) for note, applies in notes.items())
    return dict(sites.select("site", note=pl.coalesce(applicable_notes)).drop_nulls().rows())
