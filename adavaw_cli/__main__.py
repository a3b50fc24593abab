"""The `adavaw` command: its exit statuses and its one-line errors."""

import os
import sys


def _run() -> int:
    import typer

    from adavaw_cli.commands import app

    command = typer.main.get_command(app)
    try:
        return command.main(sys.argv[1:] or ["--help"], "adavaw", standalone_mode=False) or 0
    except typer.Abort:
        return 130


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads would only slow the start
    try:
        status = _run()
    except KeyboardInterrupt:
        status = 130
    except Exception as error:
        if "--debug" in sys.argv:
            raise
        from adavaw_cli.errors import UserError

        if hasattr(error, "format_message"):  # Typer's usage errors have no public base class
            message = error.format_message()
        elif isinstance(error, UserError):
            message = str(error)
        else:
            message = f"unexpected {error!r}; --debug shows where"
        line = "".join(char if char.isprintable() else " " for char in message)
        print(f"adavaw: {line}", file=sys.stderr)
        status = 2
    sys.exit(status)


if __name__ == "__main__":
    main()
