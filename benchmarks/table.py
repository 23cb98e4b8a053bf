"""The one way that benchmarks print: a Markdown table, ready for docs/benchmarks.md."""

from collections.abc import Iterable, Sequence
from itertools import chain

Row = tuple[str, str]
"""A measure and its result."""


def print_table(rows: Iterable[Sequence[object]], headings: Sequence[str] = ("Measure", "Result")) -> None:
    """Each row is printed as it comes, so a generator shows its progress. Short rows end in empty cells."""
    rule = ["---"] * len(headings)
    for row in chain([headings, rule], rows):
        if len(row) > len(headings):
            raise ValueError(f"The row {row} has more cells than there are headings.")
        cells = [str(cell) for cell in row] + [""] * (len(headings) - len(row))
        print(f"| {' | '.join(cells)} |", flush=True)
