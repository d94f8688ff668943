"""The arguments of `run`, which decide whether it would only repeat the last one."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import date
from pathlib import Path
from typing import get_args

from parcelcast import config
from parcelcast.config.sections import JobName
from parcelcast.errors import UsageError, suggestion

JOBS: tuple[str, ...] = get_args(JobName)


@dataclass(frozen=True)
class RunArguments:
    """What `run` was asked to do. The fields are those of `parcelcast.run`."""

    jobs: Sequence[str]
    model: str
    models: Sequence[str] | str | None
    last: int
    lead_days: int
    days: int
    months: int
    as_of: date | None

    def describe(self) -> dict[str, object]:
        """Return the arguments that matter to these jobs, as `runs` records them."""
        own_jobs = {"models": "peak", "last": "peak", "lead_days": "peak", "days": "daily", "months": "monthly"}
        return {name: value for name, value in asdict(self).items() if own_jobs.get(name) in (None, *self.jobs)}


def read_jobs(folder: Path) -> list[str]:
    """Return the jobs that a workspace's settings name, in the order in which they run."""
    path = folder / config.FILE_NAME
    return parse_jobs(config.parse_settings(config.settings_text(path), path).jobs)


def parse_jobs(jobs: Sequence[str] | str) -> list[str]:
    """Check a list of jobs, or one text of jobs and commas, and return them in the order in which they run."""
    names = [name.strip().replace("_", "-") for name in (jobs.split(",") if isinstance(jobs, str) else jobs)]
    for name in names or [""]:
        if name not in JOBS:
            raise UsageError(f"No job is named {name!r}.{suggestion(name, JOBS)} The jobs are {', '.join(JOBS)}.")
    return [job for job in JOBS if job in names]
