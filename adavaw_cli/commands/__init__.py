"""The Typer application. Each command has its own file, and may import any other folder."""

from importlib import import_module
from typing import Annotated, Any

import typer

from adavaw_cli import __version__
from adavaw_cli.commands.panels import Panelled
from adavaw_cli.commands.signatures import with_flags

COMMANDS = ("forecast", "detect", "when", "trend", "evaluate", "plot", "simulate", "batch")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"adavaw {__version__}")
        raise typer.Exit


def _adavaw(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Forecast a time series online, and tell when its trend changed.

    \b
    Examples:
      adavaw forecast sales.csv
      adavaw detect < latency.csv
      adavaw when disk.csv --above 90
    """


def application(first_argument: str) -> Any:
    """If that argument is a command, the others are not built, which would take 40 ms."""
    app = typer.Typer(
        callback=_adavaw,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for name in [first_argument] if first_argument in COMMANDS else COMMANDS:
        app.command(cls=Panelled)(with_flags(getattr(import_module(f"{__name__}.{name}"), name)))
    return typer.main.get_command(app)
