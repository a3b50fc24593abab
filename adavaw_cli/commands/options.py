"""The options that the commands share, declared once. Importing this must stay cheap."""

import os
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from adavaw_cli.durations import Aggregate, resampling
from adavaw_cli.errors import UserError
from adavaw_cli.model.settings import DIRECTIONS, KINDS, Preset, Sensitivity, Settings, order_of

if TYPE_CHECKING:
    from adavaw_cli.tables.columns import Wanted
    from adavaw_cli.tables.table import Form
    from adavaw_cli.tables.write.fields import Style

InputFormat = Literal["csv", "tsv", "jsonl", "parquet", "xlsx"]
Format = Literal["csv", "tsv", "jsonl", "json", "parquet", "table", "markdown"]

DELIMITER_WORDS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
DECIMAL_WORDS = {".": ".", "point": ".", ",": ",", "comma": ","}
EXTENSIONS = {
    "tsv": "tsv",
    "jsonl": "jsonl",
    "ndjson": "jsonl",
    "json": "json",
    "parquet": "parquet",
    "md": "markdown",
}
UNWRITTEN = (
    "gz",
    "xlsx",
    "xls",
    "zip",
    "bz2",
    "xz",
    "zst",
)  # such a name on plain CSV would mislead

File = Annotated[
    str,
    Argument(metavar="[FILE]", show_default=False, help="The table; none or - is standard input."),
]
Output = Annotated[
    str, Option("-o", "--output", metavar="FILE", show_default=False, help="Where to write.")
]
State = Annotated[
    str | None, Option(metavar="FILE", help="Resume from FILE if it exists, and save to it.")
]
Horizon = Annotated[
    str,
    Option(
        metavar="N|DURATION|rest",
        help="Add future rows: so many, for so long (7d), or the last rows, which have no value.",
    ),
]
Future = Annotated[
    str | None, Option(metavar="FILE", help="The future rows: their stamps, keys and covariates.")
]
Total = Annotated[
    str | None,
    Option(metavar="all|DURATION", help="Write only sums: of the horizon, or by period."),
]
Quantile = Annotated[
    list[str] | None, Option(metavar="P", help="Add a quantile, such as 90; may be repeated.")
]
Above = Annotated[
    list[str] | None, Option(metavar="[COLUMN=]X", help="An upper limit; may be repeated.")
]
Below = Annotated[
    list[str] | None, Option(metavar="[COLUMN=]X", help="A lower limit; may be repeated.")
]
FutureOnly = Annotated[bool, Option("--future-only", help="Write only the rows of --horizon.")]
Offline = Annotated[
    bool, Option("--offline", help="Read everything, then find the changes with hindsight.")
]
Label = Annotated[
    str | None,
    Option(metavar="NAME", help="Add this column's cell at each onset, such as a commit."),
]
Percent = Annotated[bool, Option("--percent", help="Add each change as a share of before.")]
Components = Annotated[
    bool, Option("--components", help="Add trend, slope, sigma, order and any season.")
]


@dataclass
class ColumnOptions:
    column: Annotated[
        list[str] | None,
        Option("-c", "--column", metavar="NAME", help="Value column; may be repeated."),
    ] = None
    all_columns: Annotated[
        bool, Option("--all-columns", help="Use every numeric column besides time and keys.")
    ] = False
    time: Annotated[str | None, Option("-t", "--time", metavar="NAME", help="Time column.")] = None
    by: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Key column: a series per key; may be repeated."),
    ] = None
    sort: Annotated[bool, Option("--sort", help="Order rows by time first; reads all input.")] = (
        False
    )
    every: Annotated[
        str | None, Option(metavar="DURATION", help="Make one row of each interval this long.")
    ] = None
    agg: Annotated[
        Aggregate | None,
        Option(help="Combine values: for --every, else mean; or those of one stamp or commit."),
    ] = None
    rate: Annotated[
        bool, Option("--rate", help="The values are a running counter; use its increase per step.")
    ] = False
    ignore: Annotated[
        list[str] | None,
        Option(metavar="FROM..TO", help="Do not learn from these stamps; may be repeated."),
    ] = None
    holidays: Annotated[
        list[str] | None,
        Option(
            metavar="CODE|FILE", help="A calendar, as US or DE-BW, or a table of date and name."
        ),
    ] = None
    covariate: Annotated[
        list[str] | None,
        Option("-x", "--covariate", metavar="NAME", help="A column that is known beforehand."),
    ] = None
    on_error: Annotated[
        Literal["stop", "skip"], Option(help="skip treats a value that is not a number as missing.")
    ] = "stop"
    max_series: Annotated[
        int, Option(min=1, metavar="N", help="Refuse more keys × value columns than this.")
    ] = 150_000

    def wanted(self, truths: list[str] | None = None, label: str | None = None) -> "Wanted":
        from adavaw_cli.tables.columns import Wanted

        every, agg = resampling(self.every, self.agg)
        return Wanted(
            columns=self.column or (),
            all_columns=self.all_columns,
            time=self.time,
            by=self.by or (),
            truths=truths or (),
            sort=self.sort,
            skip_bad=self.on_error == "skip",
            max_series=self.max_series,
            every=every,
            agg=agg,
            rate=self.rate,
            ignore=self.ignore or (),
            covariates=self.covariate or (),
            holidays=[
                os.path.abspath(each) if os.path.isfile(each) else each
                for each in self.holidays or ()
            ],
            label=label,
        )


@dataclass
class ModelOptions:
    order: Annotated[
        str, Option("-k", "--order", metavar="0..5|auto", help="One degree, or the meta-policy.")
    ] = "auto"
    preset: Annotated[Preset, Option(help="paper is the algorithm as printed.")] = "practical"
    season: Annotated[
        list[str] | None,
        Option(
            metavar="auto|none|N|DURATION",
            help="A cycle, in rows or time; may be repeated. Else found.",
        ),
    ] = None
    step: Annotated[
        str | None, Option(metavar="auto|rows|DURATION", help="The time between rows; else learnt.")
    ] = None
    min: Annotated[
        str | None, Option(metavar="X|none", help="Forecast no less; else 0 for counts.")
    ] = None
    max: Annotated[float | None, Option(help="Forecast no more.")] = None
    level: Annotated[float, Option(help="Coverage of lower to upper, in percent.")] = 95.0
    sensitivity: Annotated[
        Sensitivity, Option(help="high gives shorter delays and more false alarms.")
    ] = "normal"
    kind: Annotated[
        list[str] | None,
        Option(metavar=",".join(KINDS), help="The kinds of change to report; else level,slope."),
    ] = None
    confirm: Annotated[
        int | None,
        Option(metavar="N", help="Values that must agree on a jump; else 4. 1 trusts the newest."),
    ] = None
    min_change: Annotated[
        list[str] | None,
        Option(
            metavar="[COLUMN=]X|X%",
            help="Report only changes at least this large; may be repeated.",
        ),
    ] = None
    direction: Annotated[
        list[str] | None,
        Option(
            metavar=f"[COLUMN=]{'|'.join(DIRECTIONS)}",
            help="Report only changes this way; may be repeated.",
        ),
    ] = None
    sigma: Annotated[float | None, Option(help="Noise level; else estimated online.")] = None
    beta: Annotated[float | None, Option(help="Threshold factor; else the preset's.")] = None
    delta: Annotated[float | None, Option(help="The paper's δ; else 0.1.")] = None
    bound: Annotated[float | None, Option(help="The paper's B; else the largest |y|.")] = None
    length: Annotated[int | None, Option(help="The paper's n; else found by doubling.")] = None

    def settings(self) -> Settings:
        given = asdict(self)
        given["order"] = order_of(self.order)
        given["season"] = (
            self.season[0] if self.season and len(self.season) == 1 else self.season or None
        )
        return Settings(**given)


@dataclass
class ReadOptions:
    input_format: Annotated[
        InputFormat | None, Option(help="The kind of input; else recognised.")
    ] = None
    delimiter: Annotated[
        str | None, Option(metavar="CHAR", help="Between cells, or tab or space; else recognised.")
    ] = None
    decimal: Annotated[str | None, Option(metavar=".|,", help="Decimal mark; else recognised.")] = (
        None
    )
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="Of the input; else UTF-8, UTF-16 or Windows-1252.")
    ] = None
    no_header: Annotated[bool, Option("--no-header", help="The first row is data.")] = False
    skip_rows: Annotated[
        int, Option(min=0, max=100_000, metavar="N", help="Pass over N lines above the header.")
    ] = 0
    dayfirst: Annotated[
        bool | None,
        Option("--dayfirst/--monthfirst", help="How to read 10/9/2024; else recognised."),
    ] = None

    na_values: Annotated[
        list[str] | None,
        Option(metavar="TEXT", help="Another mark for a missing value; may be repeated."),
    ] = None
    wide: Annotated[
        bool, Option("--wide", help="Time runs across the header, and each line is a series.")
    ] = False
    sheet: Annotated[
        str | None, Option(metavar="NAME", help="Of a workbook; else the first visible one.")
    ] = None

    def form(self) -> "Form":
        from adavaw_cli.tables.table import Form

        delimiter = DELIMITER_WORDS.get(self.delimiter or "", self.delimiter)
        if delimiter is not None and not (
            len(delimiter) == 1 and delimiter.isascii() and delimiter not in '"\r\n\0'
        ):
            raise UserError(f"--delimiter must be one character, tab or space, not {delimiter!r}")
        if self.decimal is not None and self.decimal not in DECIMAL_WORDS:
            raise UserError(f"--decimal must be . or , not {self.decimal!r}")
        marks = delimiter, DECIMAL_WORDS.get(self.decimal or "")
        return Form(
            self.input_format,
            *marks,
            self.encoding,
            self.no_header,
            self.skip_rows,
            self.dayfirst,
            tuple(self.na_values or ()),
            self.wide,
            self.sheet,
        )


@dataclass
class WriteOptions:
    format: Annotated[
        Format | None, Option(help="Of the output; else by the extension of -o, or csv.")
    ] = None
    precision: Annotated[
        int | None, Option(min=1, max=17, metavar="N", help="Significant digits; else exact.")
    ] = None
    raw_text: Annotated[bool, Option("--raw-text", help="Put no apostrophe before a formula.")] = (
        False
    )

    def style(self, output: str, on_terminal: str = "csv") -> "Style":
        from adavaw_cli.tables.write.fields import Style

        extension = os.path.splitext(output)[1][1:].lower()
        if extension in UNWRITTEN and self.format is None:
            raise UserError(f"{output}: .{extension} is not written; see --format")
        default = (
            on_terminal if output == "-" and os.isatty(1) else EXTENSIONS.get(extension, "csv")
        )
        return Style(self.format or default, self.precision, self.raw_text)


@dataclass
class Source:
    """What to run, and on what."""

    columns: ColumnOptions
    model: ModelOptions
    reading: ReadOptions
