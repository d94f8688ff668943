"""What a reader should know where `auto` has little history to go on."""

import polars as pl

from parcelcast.engine.fold import Fold

YEAR_DAYS = 364
SEASONAL_HORIZON_DAYS = 91  # beyond it, the time of year matters more than the recent level


def thin_evidence(fold: Fold) -> dict[str, str]:
    """A note for each site that needs one."""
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
    first_that_holds = (pl.when(holds).then(pl.lit(f"Thin evidence: {note}")) for note, holds in notes.items())
    return dict(sites.select("site", note=pl.coalesce(first_that_holds)).drop_nulls().rows())
