"""`--help` in sections, with what most people need first."""

from typing import Any

from typer.core import TyperCommand

FIRST = "Options"
PANELS = {
    "Time and limits": "step every agg rate ignore season level min max",
    "Drivers (each may be repeated)": "holidays covariate",
    "Changes": "sensitivity confirm kind min_change direction",
    "Reading": "sort on_error na_values max_series input_format delimiter decimal encoding"
    " no_header skip_rows dayfirst wide sheet",
    "The paper": "order preset sigma beta delta bound length",
    "Output": "format precision raw_text components summary debug",
}
OWN = {
    "simulate": ("sigma", "length"),
    "detect": PANELS["Changes"].split(),
}  # these come first there


class Panelled(TyperCommand):
    """Typer's own panels need rich, which would slow every start."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        titles = {name: title for title, names in PANELS.items() for name in names.split()}
        sections: dict[str, list[Any]] = {title: [] for title in (FIRST, *PANELS)}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                own = parameter.name in OWN.get(self.name or "", ())
                sections[FIRST if own else titles.get(parameter.name or "", FIRST)].append(record)
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records, col_max=26)
