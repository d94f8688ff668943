"""Match the sites that adjustments name with those that are forecast."""

import logging
from collections.abc import Collection

from parcelcast.config import FILE_NAME, Settings
from parcelcast.errors import suggestion
from parcelcast.ingest.sites import tidy_name

logger = logging.getLogger(__name__)


def tidy_adjusted_sites(settings: Settings) -> Settings:
    """Normalise the names of the sites in the adjustments, as a load does."""
    adjustments = [
        each.model_copy(update={"sites": each.sites and [tidy_name(site) for site in each.sites]})
        for each in settings.adjustments
    ]
    return settings.model_copy(update={"adjustments": adjustments})


def point_out_unknown_sites(settings: Settings, forecast_sites: Collection[str]) -> None:
    """Warn of each site that an adjustment names, but that is not forecast."""
    for number, adjustment in enumerate(tidy_adjusted_sites(settings).adjustments, start=1):
        for site in sorted(set(adjustment.sites or ()) - set(forecast_sites)):
            hint = suggestion(site, forecast_sites) or " Correct the name; a renamed site goes by its new one."
            logger.warning("Adjustment %d in %s names %r, which is no forecast site.%s", number, FILE_NAME, site, hint)
