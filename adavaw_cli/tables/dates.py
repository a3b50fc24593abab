"""What a time stamp looks like."""

import re

from adavaw_cli.tables.numbers import readings

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
CLOCK = (
    r"(?P<H>\d\d?):(?P<M>\d\d?)(?::(?P<S>\d\d(?:[.,]\d+)?))? ?(?P<p>[AaPp][Mm])?"
    r" ?(?P<z>Z|[A-Z]{3,5}|(?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?)?"
)
_THEN = rf"(?:[T ,_]+{CLOCK})?"
_YEAR = r"(?P<y>\d{4}|\d\d)"
_MONTH = rf"(?P<b>(?i:{'|'.join(MONTHS)})[A-Za-z]*)\.?"
_WEEKDAY = r"(?:[A-Z][a-z]+, )?"
NUMERIC = "numeric"
# The end of a span, such as 01.01.2023 00:00 - 01.01.2023 01:00.
UNTIL = " +(-|\u2013|to) +\\d+[-/.]\\w+[-/.]\\d.*"
ISO = r"(?P<y>\d{4})(?:[-/.]|-?M)(?P<m>\d\d?)(?:[-/.](?P<d>\d\d?))?" + _THEN
SLASHED = rf"(?P<d>\d\d?)[-/](?P<m>\d\d?)[-/]{_YEAR}{_THEN}"
COMPACT = r"(?P<y>(?:19|20)\d\d)(?P<m>0[1-9]|1[0-2])(?P<d>[0-3]\d)" + _THEN
YEAR_MONTH = r"(?P<y>(?:1[89]|20)\d\d)(?P<m>0[1-9]|1[0-2])"  # unless the column counts something
# These two need the column's name, or more cells than one, to be told from months.
BARE_WEEK = r"(?P<y>(?:19|20)\d\d)-?(?P<w>0[1-9]|[1-4]\d|5[0-3])"
FISCAL = r"(?:FY ?)?(?P<y>\d{4})[-/](?P<f>\d\d(?:\d\d)?)"
WEEK = r"(?P<y>\d{4})[- ]?[Ww](?P<w>\d\d?)(?:-?(?P<u>[1-7]))?"
ELAPSED = rf"(?P<D>\d+) days?,? {CLOCK}"
# Python's `re` and Arrow's RE2 both read these.
FORMS = (
    COMPACT,
    ISO,
    SLASHED,
    rf"(?P<d>\d\d?)\.(?P<m>\d\d?)\.{_YEAR}{_THEN}",
    r"(?P<y>\d{4})[- ]?[Qq]0?(?P<q>[1-4])",
    r"[Qq](?P<q>[1-4])[- ](?P<y>\d{4})",
    WEEK,
    FISCAL,
    r"(?P<m>\d\d?)[-/](?P<y>\d{4})",
    rf"{_WEEKDAY}(?:(?P<d>\d\d?)[- ])?{_MONTH}[- ]{_YEAR}{_THEN}",
    rf"{_WEEKDAY}{_MONTH} (?P<d>\d\d?),? (?P<y>\d{{4}}){_THEN}",
    rf"(?P<y>\d{{4}})[- ]{_MONTH}(?:[- ](?P<d>\d\d?))?{_THEN}",
    r"(?P<y>\d{4})-(?P<m>\d\d)-(?P<d>\d\d)/(?P<e>\d{4}-\d\d-\d\d)",  # a week, as pandas writes it
    ELAPSED,
    CLOCK,
)


def start_of(cell: str) -> str:
    """A span is stamped by its start."""
    return re.sub(UNTIL, "", cell[:100].strip()) if " " in cell else cell.strip()


def form_of(cell: str) -> str | None:
    """One of `FORMS`, or `NUMERIC`; None for a cell that is no stamp."""
    cell = cell.strip()
    if not re.search(r"[0-9]", cell[:40]):
        return None
    if readings(cell):
        return COMPACT if len(cell) == 8 and re.fullmatch(COMPACT, cell) else NUMERIC
    cell = start_of(cell)
    return next((form for form in FORMS if re.fullmatch(form, cell, re.ASCII)), None)


def is_date(cell: str) -> bool:
    return not readings(cell) and form_of(cell) is not None
