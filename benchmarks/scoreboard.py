"""Measures every accuracy figure of adavaw, and shows each beside the committed one.

The exit status is 1 if a figure got worse, at the precision that is shown.
"""

import sys

import figures
import page
from arguments import Parser
from parallel import on_all_cores
from sections import TABLES


def print_table(table, measured, committed):
    """A line for each figure, and one for each committed figure that is no longer measured."""
    names = {figure.name for figure in measured}
    lines = [
        (
            each.name,
            committed.get(each.name, ""),
            each.shown,
            each.verdict(committed.get(each.name)),
        )
        for each in measured
    ]
    lines += [(name, shown, "", "gone") for name, shown in committed.items() if name not in names]
    print(f"\n{'committed':>12} {'now':>12}  {'':6}  {table}")
    for name, before, now, verdict in lines:
        print(f"{before:>12} {now:>12}  {verdict:6}  {figures.SEPARATOR.join(name)}", flush=True)


def print_worst(table, measured, count):
    for figure in measured:
        if lines := figure.worst(count):
            print(f"\nThe worst of {figures.SEPARATOR.join([table, *figure.name])}")
            print(*(f"  {line}" for line in lines), sep="\n")


def changes(verdict, measured, committed):
    """A line for each figure with this verdict, fit for a commit message."""
    return [
        f"- {figures.SEPARATOR.join([table, *figure.name])}: {before} to {figure.shown}"
        for table, found in measured.items()
        for figure in found
        if figure.verdict(before := committed.get(table, {}).get(figure.name)) == verdict
    ]


def save(measured, committed):
    """Tables that were not measured keep their committed figures."""
    tables = committed | {
        table: {figure.name: figure.shown for figure in found} for table, found in measured.items()
    }
    tables = {table: tables[table] for table in TABLES if table in tables}
    figures.write(figures.COMMITTED, tables)
    page.PAGE.write_text(page.filled(page.PAGE.read_text("utf-8"), tables), "utf-8")


def main(arguments=None):
    parser = Parser(__doc__, TABLES)
    parser.add_argument(
        "--save", action="store_true", help="rewrite figures.txt and docs/benchmarks.md"
    )
    parser.add_argument(
        "--worst", type=int, metavar="N", help="list the N worst series behind the main figures"
    )
    given = parser.parse(arguments)
    if given.worst is not None and given.worst < 1:
        parser.error(f"--worst must be at least 1, not {given.worst}")

    committed, measured = figures.read(figures.COMMITTED), {}
    with parser.plain_errors(), on_all_cores():
        for table, folders in given.folders.items():
            found = TABLES[table].measure(*folders)
            measured[table] = [figure for figure in found if figure.goal != figures.TIME]
            print_table(table, measured[table], committed.get(table, {}))
            print_worst(table, measured[table], given.worst or 0)
    if given.save:
        save(measured, committed)

    gains, losses = (changes(verdict, measured, committed) for verdict in ("better", "worse"))
    count = sum(map(len, measured.values()))
    print(f"\nOf {count} figures, {len(gains)} got better and {len(losses)} got worse.")
    for title, lines in ("Better:", gains), ("Worse:", losses):
        if lines:
            print("", title, *lines, sep="\n")
    return 1 if losses else 0


if __name__ == "__main__":
    sys.exit(main())
