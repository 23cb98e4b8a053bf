"""Results go to standard output, and progress and messages to standard error. Users' text stays text."""

import json
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ...base import lazy
from ...base.errors import DamagedAudio
from ...base.text import printable

if TYPE_CHECKING:
    from ...db import Failure
    from ...exports.folders import ExportReport
    from ...indexer.progress import Progress

# How often progress is written where it cannot be redrawn, as in a log.
_LOG_SECONDS = 15
_SILENT_SECONDS = 2
# Wide enough for any row, so that nothing is folded on its way into a pipe.
_UNLIMITED_WIDTH = 100_000


def say(message: str) -> None:
    """A line on standard error."""
    click.echo(printable(message), err=True)


def print_line(text: str) -> None:
    click.echo(printable(text))


def print_json(value: Any) -> None:
    """One line, in ASCII, so that it reads the same under any locale."""
    click.echo(json.dumps(value, allow_nan=False))


def print_table(
    headings: Sequence[str], rows: Iterable[Sequence[object]], *, right: Sequence[str] = ()
) -> None:
    """The columns named in `right` are numbers, which are aligned so and never folded."""
    rich = lazy.rich
    columns = [
        rich.table.Column(name, justify="right", no_wrap=True)
        if name in right
        else rich.table.Column(name, overflow="fold")
        for name in headings
    ]
    table = rich.table.Table(*columns, box=None, pad_edge=False)
    for row in rows:
        table.add_row(*(rich.text.Text(printable("" if cell is None else str(cell))) for cell in row))
    console = rich.console.Console(width=None if sys.stdout.isatty() else _UNLIMITED_WIDTH)
    with console.capture() as captured:
        console.print(table)
    click.echo("\n".join(line.rstrip() for line in captured.get().splitlines()))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def say_failures(failures: Iterable["Failure"], *, label: str = "Failed") -> None:
    for failure in failures:
        say(f"{label}: {failure.path}: {failure.reason}")


@contextmanager
def damage_said() -> Iterator[None]:
    """Turns the warnings of damaged files, from any thread, into a line each."""
    said: set[str] = set()
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any) -> None:
        if not issubclass(category, DamagedAudio):
            show_other(message, category, *place)
        elif str(message) not in said:
            said.add(str(message))
            say(f"Warning: {message}")

    with warnings.catch_warnings(action="always", category=DamagedAudio):
        warnings.showwarning = show
        yield


def finish_export(report: "ExportReport") -> None:
    """Prints the files that an export made, and exits with 1 if any song failed."""
    for export in report.kept + report.written:
        for path in export.outputs:
            print_line(str(path))
    if report.kept:
        say(f"Kept {counted(len(report.kept), 'song')} that an earlier run had finished.")
    say_failures(report.warnings, label="Warning")
    say_failures(report.failed)
    if not (report.written or report.kept or report.failed):
        say("No songs were found. Name files or folders, or add some with `humseek index`.")
    if report.failed or not (report.written or report.kept):
        click.get_current_context().exit(1)


@contextmanager
def progress_bar(verb: str) -> Iterator[Callable[["Progress"], None]]:
    """A bar with the time left on a terminal, and an occasional line anywhere else."""
    if not sys.stderr.isatty():
        logged_at = -float("inf")

        def log(progress: "Progress") -> None:
            nonlocal logged_at
            if progress.files_total and time.monotonic() - logged_at > _LOG_SECONDS:
                logged_at = time.monotonic()
                say(f"{verb} {progress}")

        yield log
        return

    rich = lazy.rich
    name_column = rich.table.Column(no_wrap=True, overflow="ellipsis", ratio=1)
    with rich.progress.Progress(
        verb,
        rich.progress.BarColumn(24),
        rich.progress.TextColumn("{task.description}", markup=False),
        rich.progress.TextColumn("{task.fields[name]}", "dim", markup=False, table_column=name_column),
        console=rich.console.Console(stderr=True),
        transient=True,
        expand=True,
    ) as bar:
        task = bar.add_task("looking for music", total=None, name="")

        def draw(progress: "Progress") -> None:
            name = printable(Path(progress.path or "").name)
            bar.update(task, total=1, completed=progress.fraction, description=str(progress), name=name)

        yield draw


def preparation_lines() -> Callable[[float | None], None]:
    """Says now and then how far search has come with its caches. What is quick passes in silence."""
    due = None

    def note(share: float | None) -> None:
        nonlocal due
        if share is None:
            due = None
        elif due is None:
            due = time.monotonic() + _SILENT_SECONDS
        elif time.monotonic() >= due:
            due = time.monotonic() + _LOG_SECONDS
            say(f"Preparing the library for search: {share:.0%}")

    return note
