"""`adavaw detect`."""

from typing import TYPE_CHECKING

from adavaw_cli.tables.writer import number_cells

if TYPE_CHECKING:
    from adavaw_cli.pipeline import Pipeline
    from adavaw_cli.tables.writer import Writer

OLDEST_ONSET = 8192
MEASURES = ("before", "after", "slope_before", "slope_after", "score")
HEADER = ("column", "row", "time", "detected_row", "detected_time", "kind", *MEASURES)


def detect(pipeline: "Pipeline", writer: "Writer") -> None:
    """Write one row for each change of trend, as it is detected.

    \b
    Examples:
      adavaw detect sample_data/nile.csv
      adavaw detect --all-columns < metrics.csv
    """
    writer.write([HEADER])
    time = pipeline.roles.time
    stamps: list[str] = []  # of the latest rows
    for result in pipeline:
        del stamps[:-OLDEST_ONSET]
        first_row = result.rows_before - len(stamps) + 1
        stamps += [""] * len(result.chunk.rows) if time is None else result.chunk.column(time)
        found = [
            (pipeline.names[index], change)
            for index, changes in zip(pipeline.roles.values, result.changes, strict=True)
            for change in changes
        ]
        rows = []
        for name, change in sorted(found, key=lambda pair: pair[1].detected_row):
            cells = [name]
            for row in (change.row, change.detected_row):
                remembered = change.detected_row - row <= OLDEST_ONSET
                cells += [str(row), stamps[row - first_row] if remembered else ""]
            measures = number_cells(getattr(change, measure) for measure in MEASURES)
            rows.append([*cells, change.kind, *measures])
        writer.write(rows)
