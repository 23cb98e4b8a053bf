from dataclasses import asdict

import click

from .options import json_option, library_option, open_services
from .output import counted, print_json, print_line, say


@click.command()
@json_option
@library_option
def check(as_json: bool) -> None:
    """Verify the library and rebuild its caches."""

    report = open_services().indexing.check()
    for problem in report.problems:
        say(problem)
    if as_json:
        print_json(asdict(report))
    elif not report.problems:
        missing = f", {report.missing:,} with no file just now" if report.missing else ""
        print_line(
            f"The library is sound: {counted(report.songs, 'song')}{missing}. Its caches were rebuilt."
        )
    if report.problems:
        click.get_current_context().exit(1)
