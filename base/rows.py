"""The rows of a text file, numbered as an editor shows them.

Every reader of such a file keeps one rule: a row is either used, or is a known part of the format that holds
nothing to use, or is handed back as left out, for a warning.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from .text import tidy, without_stray_marks

# The first is a line end that was converted twice.
_LINE_END = re.compile("\r\r\n|\r\n|[\r\n\x0b\x0c\x85\u2028\u2029]")
_MOST_ROWS_NAMED = 10
_LONGEST_QUOTE = 40


class Row(NamedTuple):
    """`text` keeps the spaces at its end, which in some formats end a word."""

    number: int
    text: str

    @property
    def has_words(self) -> bool:
        return any(letter.isalnum() for letter in self.text)


def rows_of(text: str) -> list[Row]:
    """Those that are not empty."""
    texts = _LINE_END.split(without_stray_marks(text))
    return [Row(number, text.lstrip()) for number, text in enumerate(texts, 1) if text.strip()]


def left_out_warnings(file_name: str, rows: Sequence[Row]) -> list[str]:
    """One warning for all of a file's rows that were left out, or none. Rows of mere signs do not count."""
    if not (rows := sorted({row for row in rows if row.has_words})):
        return []
    quote = repr(tidy(rows[0].text)[:_LONGEST_QUOTE])
    if len(rows) == 1:
        return [f"line {rows[0].number} of {file_name} was left out: {quote}"]
    numbers = ", ".join(str(row.number) for row in rows[:_MOST_ROWS_NAMED])
    more = f" and {len(rows) - _MOST_ROWS_NAMED} more" if len(rows) > _MOST_ROWS_NAMED else ""
    return [f"lines {numbers}{more} of {file_name} were left out; the first is {quote}"]
