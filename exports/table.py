"""CSV in which people's text stays text."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence

from ..base.text import printable


def csv_text(columns: Sequence[str], rows: Iterable[Mapping[str, object]]) -> str:
    """With a heading. None is an empty cell."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    writer.writerows([_cell(row[column]) for column in columns] for row in rows)
    return text.getvalue()


def for_spreadsheets(text: str) -> bytes:
    """Excel takes a file for UTF-8 only if it begins with a byte order mark, which ASCII can do without."""
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _cell(value: object) -> object:
    """A spreadsheet would run text that begins like a formula, unless an apostrophe comes first."""
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
