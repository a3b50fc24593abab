"""Bytes as whole lines of text, whatever their encoding and line ends."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from adavaw_cli.errors import LineError, UserError

LONGEST_LINE = 1 << 20
TOO_LONG = "the row is longer than the limit of 1 MiB"
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Judged byte by byte, so the result cannot depend on how much input has arrived."""
    assert isinstance(error, UnicodeDecodeError)
    return bytes(error.object[error.start : error.end]).decode("cp1252", "replace"), error.end


codecs.register_error("adavaw-1252", _as_windows_1252)


def _decoder(head: bytes, encoding: str | None) -> codecs.IncrementalDecoder:
    encoding = encoding or next(
        (name for mark, name in MARKS.items() if head.startswith(mark)), None
    )
    if encoding is None and len(head) > 1 and head[:2].count(0) == 1:
        encoding = "utf-16-le" if head[0] else "utf-16-be"
    if encoding is None:
        return codecs.getincrementaldecoder("utf-8")("adavaw-1252")
    try:
        "".encode(encoding)
        return codecs.getincrementaldecoder(encoding)()
    except (LookupError, ValueError) as error:
        raise UserError(f"--encoding {encoding!r} is not known") from error


def count_lines(text: str) -> int:
    """NumPy is ten times as quick on a long text."""
    if len(text) < 10_000:
        return text.count("\n")
    return int(np.count_nonzero(np.frombuffer(text.encode(errors="replace"), np.uint8) == 10))


def decoded(blocks: Iterator[bytes], encoding: str | None) -> Iterator[str]:
    """Every line end becomes \\n, at once: a live row may end in a lone \\r."""
    head = next(blocks, b"")
    decoder, started, after_return = _decoder(head, encoding), False, False
    line = 1
    for block in chain([head], blocks, [None]):
        try:
            text = decoder.decode(block or b"", final=block is None)
        except UnicodeError as error:
            cause = f"not valid {getattr(error, 'encoding', encoding)} from here on; see --encoding"
            raise LineError(line, cause) from error
        if not text:
            continue
        ends_in_return = text[-1] == "\r"
        if not started:
            text = text.lstrip("\ufeff")
        elif after_return:
            text = text.lstrip("\r").removeprefix("\n")
        started, after_return = True, ends_in_return
        if "\r" in text:
            text = re.sub("\r+", "\r", text) if "\r\r" in text else text
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        line += count_lines(text)
        yield text


class Lines:
    """Runs of one or more lines, each ending in a line feed."""

    def __init__(self, texts: Iterator[str]) -> None:
        self._texts = texts
        self.unterminated = False  # whether the last run was a line that had no end

    def __iter__(self) -> Iterator[str]:
        pending, line = "", 1
        for text in self._texts:
            text, binary, _ = text.partition("\0")
            if len(pending) + len(text.partition("\n")[0]) > LONGEST_LINE:
                raise LineError(line, TOO_LONG)
            lines, end, rest = text.rpartition("\n")
            if end:
                yield pending + lines + end
                line += count_lines(lines) + 1
            pending = rest if end else pending + rest
            if binary:
                raise LineError(line, "binary data, not text; see --input-format and --encoding")
        if pending := pending.removesuffix("\x1a"):  # the end-of-file mark of DOS
            self.unterminated = True
            yield pending + "\n"
