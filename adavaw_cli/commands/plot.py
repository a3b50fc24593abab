"""`adavaw plot`."""

import os
from functools import partial

from adavaw_cli.commands.console import run_with_console, say
from adavaw_cli.commands.signatures import Output
from adavaw_cli.errors import UserError
from adavaw_cli.options.request import Request

PICTURES = ("png", "svg", "pdf")


def plot(output: Output = "-", *, request: Request) -> None:
    """Draw the forecast, its band and the changes.

    -o names a PNG, SVG or PDF file. Without it, the picture is drawn in text.

    \b
    Examples:
      adavaw plot sample_data/nile.csv
      adavaw plot sales.csv --horizon 4w -o sales.png
    """
    from adavaw_cli.plotting.sink import MOST_PANELS, Plot
    from adavaw_cli.tables.write.destination import Destination

    kind = os.path.splitext(output)[1][1:].lower()
    if output == "-":
        from adavaw_cli.plotting.terminal import as_text as draw
    elif kind in PICTURES:
        from adavaw_cli.plotting.figure import save_figure

        draw = partial(save_figure, level=request.model.level, kind=kind)
    else:
        raise UserError(f"{output}: -o must end in .png, .svg or .pdf")
    picture = Plot(Destination(output), draw, MOST_PANELS)
    run_with_console(request, output, picture)
    if left_out := picture.left_out():
        say(f"only the first {MOST_PANELS} series are drawn; {left_out} more are left out")
