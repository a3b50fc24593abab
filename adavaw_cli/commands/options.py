"""The options that the commands share, declared once."""

import inspect
import sys
from collections.abc import Callable
from enum import StrEnum
from typing import Annotated

from typer import Argument, Option

from adavaw_cli.errors import UserError

ORDERS = {"auto": None} | {str(order): order for order in range(6)}


class Preset(StrEnum):
    practical = "practical"
    paper = "paper"


class OnError(StrEnum):
    stop = "stop"
    skip = "skip"


def _say(message: str) -> None:
    print(f"adavaw: {message}", file=sys.stderr)


def table_command(body: Callable[..., None]) -> Callable[..., None]:
    """A command that opens the pipeline and the output, and hands them to `body`.

    Keyword-only parameters of `body` become options beside the shared ones.
    """

    def command(
        file: Annotated[str, Argument(help="A CSV file; - is standard input.")] = "-",
        output: Annotated[
            str, Option("-o", "--output", metavar="FILE", help="Where to write.")
        ] = "-",
        column: Annotated[
            list[str] | None,
            Option("-c", "--column", metavar="NAME", help="Value column; may be repeated."),
        ] = None,
        all_columns: Annotated[
            bool, Option("--all-columns", help="Use every numeric column besides time.")
        ] = False,
        time: Annotated[
            str | None, Option("-t", "--time", metavar="NAME", help="Time column.")
        ] = None,
        order: Annotated[
            str,
            Option("-k", "--order", metavar="0..5|auto", help="One degree, or the meta-policy."),
        ] = "auto",
        preset: Annotated[
            Preset, Option(help="paper is the algorithm as printed.")
        ] = Preset.practical,
        sigma: Annotated[float | None, Option(help="Noise level; else estimated online.")] = None,
        beta: Annotated[float | None, Option(help="Threshold factor; else the preset's.")] = None,
        delta: Annotated[float | None, Option(help="The paper's δ; else 0.1.")] = None,
        bound: Annotated[float | None, Option(help="The paper's B; else the largest |y|.")] = None,
        length: Annotated[int | None, Option(help="The paper's n; else found by doubling.")] = None,
        level: Annotated[float, Option(help="Coverage of lower to upper, in percent.")] = 95.0,
        season: Annotated[
            str | None, Option(metavar="N|auto", help="Rows per cycle; else no season.")
        ] = None,
        on_error: Annotated[
            OnError, Option(help="skip treats a value that is not a number as missing.")
        ] = OnError.stop,
        raw_text: Annotated[
            bool,
            Option("--raw-text", help="Put no apostrophe before a formula."),
        ] = False,
        debug: Annotated[bool, Option("--debug", help="Show a traceback on an error.")] = False,
        **own: object,
    ) -> None:
        from adavaw_cli.core.engine import COMPILED
        from adavaw_cli.core.settings import Settings
        from adavaw_cli.pipeline import Pipeline
        from adavaw_cli.tables.columns import Wanted
        from adavaw_cli.tables.writer import open_output

        if order not in ORDERS:
            raise UserError(f"--order must be 0 to 5 or auto, not {order!r}")
        period = int(season) if season and season.isdecimal() else season
        settings = Settings(
            ORDERS[order], preset.value, sigma, beta, delta, bound, length, level, period
        )
        wanted = Wanted(column or (), all_columns, time)
        if not COMPILED:
            _say("running interpreted, which is slow; install with a C compiler for full speed")
        try:
            with open_output(output, file, raw_text) as writer:
                pipeline = Pipeline(file, wanted, settings, on_error is OnError.skip)
                body(pipeline, writer, **own)
        except BrokenPipeError:
            return
        if pipeline.missing:
            _say(f"missing values: {pipeline.missing}; their rows were kept, and not learnt from")

    command.__name__, command.__doc__ = body.__name__, body.__doc__
    *shared, _ = inspect.signature(command).parameters.values()
    extra = [p for p in inspect.signature(body).parameters.values() if p.kind is p.KEYWORD_ONLY]
    command.__signature__ = inspect.Signature(shared + extra)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in shared + extra}
    return command
