"""`--help` in sections, with what most people need first."""

from typing import Any

from typer.core import TyperCommand

from adavaw_cli.options.declaration import Section


class Panelled(TyperCommand):
    """Typer's own panels need rich, which would slow every start."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[Any]] = {title: [] for title in Section}
        for parameter in self.get_params(ctx):
            title = getattr(parameter, "rich_help_panel", None) or Section.FIRST
            if self.name == "detect" and title == Section.CHANGES:
                title = Section.FIRST
            if record := parameter.get_help_record(ctx):
                sections[title].append(record)
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records, col_max=26)
