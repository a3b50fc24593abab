"""Which days are holidays, and what a run's drivers are."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from adavaw_cli.errors import UserError, quoted
from adavaw_cli.native import Array

WEEKEND = (5, 6)  # Monday is 0


def _holidays(code: str, year: int | None = None) -> Any:
    """A calendar in a fixed language, since the names would else follow `LANG`."""
    import holidays

    country, _, region = code.partition("-")
    is_market = country in holidays.list_supported_financial()
    make = holidays.financial_holidays if is_market else holidays.country_holidays
    example = make(country)
    language = "en_US" if "en_US" in example.supported_languages else example.default_language
    return make(country, subdiv=region or None, years=year, language=language)


@lru_cache(maxsize=1024)
def _year(code: str, year: int) -> dict[int, str]:
    days = _holidays(code, year).items() if 1 < year < 9999 else ()
    return {int(np.datetime64(day).astype(int)): name for day, name in days}


@dataclass
class Calendar:
    """One of the `holidays` package, or else a user's own days. Days count from 1970."""

    name: str
    own: dict[int, str] | None = None
    weekend: tuple[int, ...] = WEEKEND

    @classmethod
    def public(cls, given: str) -> "Calendar":
        import difflib

        import holidays

        regions = holidays.list_supported_countries() | holidays.list_supported_financial()
        codes = [*regions, *(f"{code}-{each}" for code in regions for each in regions[code])]
        known = {code.upper(): code for code in codes}
        if (code := known.get(given.upper().replace("_", "-"))) is None:
            names = {name.upper(): each[1] for name, each in holidays.registry.COUNTRIES.items()}
            near = difflib.get_close_matches(given.upper(), [*known, *names], 3, 0.3)
            listed = ", ".join(dict.fromkeys((known | names)[each] for each in near)) or "US, DE-BW"
            raise UserError(f"--holidays {quoted(given)} is no calendar and no file; try {listed}")
        return cls(code, None, tuple(sorted(_holidays(code).weekend)))

    def names(self, days: Array) -> np.ndarray:
        """The name of each day's holiday, or an empty one."""
        each, places = np.unique(days.astype(np.int64), return_inverse=True)
        years = each.astype("datetime64[D]").astype("datetime64[Y]").astype(int) + 1970
        names = [
            (_year(self.name, year) if self.own is None else self.own).get(day, "")
            for day, year in zip(each.tolist(), years.tolist(), strict=True)
        ]
        return np.array(names, str)[places]


@dataclass(eq=False)
class Drivers:
    """Shared by all the series of a run."""

    calendars: list[Calendar] = field(default_factory=list)
    covariates: list[str] = field(default_factory=list)
    # For each covariate its kinds of text so far, which its values number; none if it has numbers.
    kinds: list[list[str]] = field(default_factory=list)

    def weekend(self) -> tuple[int, ...]:
        return next((each.weekend for each in self.calendars if each.own is None), WEEKEND)
