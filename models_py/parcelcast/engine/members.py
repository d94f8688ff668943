"""Add up the sites of each member of a level: the network, a group of sites, or a site by itself."""

from collections import Counter
from collections.abc import Iterator

import polars as pl

from parcelcast.learners.base import Array

NETWORK, UNGROUPED = "All sites", "(none)"
MEMBER_KEY = ("level", "member")
GROUPS_SCHEMA = pl.Schema(dict.fromkeys(("site", *MEMBER_KEY), pl.String()))

Member = tuple[str, str]
"""A member is named by its level and its own name."""


def list_memberships(sites: pl.Series, groups: pl.DataFrame | None = None) -> pl.DataFrame:
    """List each `site` with its `member` of each `level`: the network, each grouping, and the site itself."""
    site_frame = sites.unique().sort().to_frame("site")
    levels = {"network": site_frame.with_columns(member=pl.lit(NETWORK))}
    for (level,), members in () if groups is None else groups.sort("level").group_by("level", maintain_order=True):
        levels[str(level)] = site_frame.join(members.select("site", "member"), on="site", how="left")
    levels["site"] = site_frame.with_columns(member="site")
    return pl.concat(rows.fill_null(UNGROUPED).with_columns(level=pl.lit(level)) for level, rows in levels.items())


class MemberSums:
    """Sums an array over each member's sites, as the sites come.

    Only the running sums of the members that still await a site are held, so memory does not grow with the sites.
    """

    def __init__(self, memberships: pl.DataFrame) -> None:
        self._members_of = memberships.select("site", *MEMBER_KEY).rows_by_key("site")
        self._awaited_sites = Counter(memberships.select(MEMBER_KEY).rows())
        self._running_sums: dict[Member, Array] = {}

    def add(self, site: str, values: Array) -> Iterator[tuple[Member, Array]]:
        """Add one site's array to its members, and yield each member that is then complete, with its sum."""
        for member in self._members_of[site]:
            total = values + self._running_sums.pop(member, 0)
            self._awaited_sites[member] -= 1
            if self._awaited_sites[member]:
                self._running_sums[member] = total
            else:
                yield member, total
