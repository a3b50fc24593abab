"""The `adavaw` command: its exit statuses and its one-line errors."""

import gc
import os
import signal
import sys


def _message(error: Exception) -> str:
    from adavaw_cli.errors import UserError

    if hasattr(error, "format_message"):  # Typer's usage errors have no public base class
        return " ".join(error.format_message().split())
    if isinstance(error, MemoryError):
        return "out of memory"
    if isinstance(error, UserError):
        return str(error)
    return f"unexpected {error!r}; --debug shows where"


def run(arguments: list[str]) -> int:
    try:
        from adavaw_cli.commands import application

        arguments = arguments or ["--help"]
        return application(arguments[0]).main(arguments, "adavaw", standalone_mode=False) or 0
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        from adavaw_cli.commands.console import say

        if "--debug" in arguments:
            sys.excepthook(type(error), error, error.__traceback__)
        say(_message(error))
        return 2


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads would only slow the start
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")  # the others reserve gigabytes
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # so as to tidy up
    gc.set_threshold(200_000)  # imports and models make many objects, and next to no cycles
    status = run(sys.argv[1:])
    gc.freeze()  # spares the collector's last passes
    sys.exit(status)


if __name__ == "__main__":
    main()
