"""The Typer application. Each command has its own file."""

from typing import Annotated

import typer

from adavaw_cli import __version__
from adavaw_cli.commands.batch import batch
from adavaw_cli.commands.detect import detect
from adavaw_cli.commands.evaluate import evaluate
from adavaw_cli.commands.flatten import flattened
from adavaw_cli.commands.forecast import forecast
from adavaw_cli.commands.plot import plot
from adavaw_cli.commands.simulate import simulate

app = typer.Typer(
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for body in (forecast, detect, evaluate, plot, simulate, batch):
    app.command()(flattened(body))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"adavaw {__version__}")
        raise typer.Exit


@app.callback()
def adavaw(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Forecast a time series online, and tell when its trend changed.

    \b
    Examples:
      adavaw forecast sales.csv
      adavaw detect < latency.csv
    """
