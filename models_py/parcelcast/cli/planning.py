"""The commands that approve, list and withdraw plans."""

from pathlib import Path
from typing import Any

import click

from parcelcast.cli import options
from parcelcast.cli.running import Group


@click.group(cls=Group)
def plan() -> None:
    """Freeze a forecast as a plan, and follow it as the volumes arrive."""


@plan.command()
@click.argument("name")
@click.option("--job", type=click.Choice(["peak", "daily"]), default="peak", help="The forecast to approve.")
@click.option("--scenario", metavar="NAME", help="The scenario to approve, in place of the issued forecast.")
@options.workspace()
def approve(name: str, workspace: Path, **arguments: Any) -> None:
    """Freeze the present forecast, with its bounds, adjustments and resources, as the plan NAME."""
    from parcelcast.cli.plan_summary import print_approved_plan
    from parcelcast.pipeline.plans import approve_plan

    print_approved_plan(workspace, approve_plan(name, workspace=workspace, **arguments)["plan"][0])


@plan.command("list")
@options.workspace()
def list_(workspace: Path) -> None:
    """Show every plan, and how it stands against the volumes so far."""
    from parcelcast.cli.plan_summary import print_plans

    print_plans(workspace)


@plan.command()
@click.argument("name")
@options.workspace()
def withdraw(name: str, workspace: Path) -> None:
    """Mark the plan NAME as one that no longer holds. Its rows are kept."""
    from parcelcast.pipeline.plans import withdraw_plan

    withdraw_plan(name, workspace=workspace)
    click.echo(f"The plan {name!r} is withdrawn. Its rows stay in the tables.")
