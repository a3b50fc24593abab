"""The columns of the rows that reach the models."""

from typing import NamedTuple

import pyarrow as pa

from adavaw_cli.errors import quoted
from adavaw_cli.tables.columns import Roles, is_label
from adavaw_cli.tables.keys import Keys
from adavaw_cli.tables.write.fields import Field


class Schema(NamedTuple):
    names: list[str]
    roles: Roles
    types: list[pa.Field] | None  # where the input has them
    keys: Keys

    def value_names(self) -> list[str]:
        return [self.names[index] for index in self.roles.values]

    def value_name(self, column: int) -> str:
        return self.names[self.roles.values[column]]

    def title(self, key: int, column: int) -> str:
        return " / ".join([*self.keys.all[key], self.value_name(column)])

    def quoted_title(self, key: int, column: int) -> str:
        return quoted(self.title(key, column))

    def fields(self) -> list[Field]:
        """The columns, as a writer is to take them."""
        numeric = {*self.roles.values, *self.roles.truths}
        return [
            Field(name, "value")
            if index in numeric
            else Field(
                name,
                "text" if index in self.roles.keys or is_label(name) else "cell",
                self.types[index] if self.types else None,
            )
            for index, name in enumerate(self.names)
        ]

    def key_fields(self) -> list[Field]:
        fields = self.fields()
        return [fields[index] for index in self.roles.keys]
