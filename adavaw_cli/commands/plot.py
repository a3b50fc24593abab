"""`adavaw plot`."""

import os

from adavaw_cli.commands.console import say
from adavaw_cli.commands.run import running
from adavaw_cli.commands.signatures import Output
from adavaw_cli.errors import UserError
from adavaw_cli.options.request import Request

PICTURES = ("png", "svg", "pdf")


def plot(
    output: Output = "-",
    *,
    request: Request,
) -> None:
    """Draw the forecast, its band and the changes.

    -o names a PNG, SVG or PDF file. Without it, the picture is drawn in text.

    \b
    Examples:
      adavaw plot sample_data/nile.csv
      adavaw plot sales.csv --horizon 4w -o sales.png
    """
    from adavaw_cli.plotting.panels import collect
    from adavaw_cli.tables.write.aligned import takes_colour

    kind = os.path.splitext(output)[1][1:].lower()
    if output == "-":
        from adavaw_cli.plotting.terminal import as_text
    elif kind in PICTURES:
        from adavaw_cli.plotting.figure import save_figure
    else:
        raise UserError(f"{output}: -o must end in .png, .svg or .pdf")
    ahead = request.horizon
    with running(request, output, horizon=ahead) as run:
        limits = request.limits([run.pipeline.names[i] for i in run.pipeline.roles.values])
        panels, left_out = collect(run.pipeline, ahead, limits)
        if output == "-":
            run.file.write(as_text(panels, takes_colour(run.file)).encode())
        else:
            save_figure(panels, run.pipeline.settings.level, run.file, kind)
    if left_out:
        say(f"only the first {len(panels)} series are drawn; {left_out} more are left out")
