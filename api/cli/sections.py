from dataclasses import asdict

import click

from ...audio.units import format_seconds
from .options import json_option, library_option, open_services
from .output import print_json, print_table, say


@click.command()
@click.argument("song")
@json_option
@library_option
def sections(song: str, as_json: bool) -> None:
    """List the sections of SONG, a library id or any audio file. Those with one letter are the same music."""

    found = open_services().sections.of(song)
    if as_json:
        print_json([asdict(section) for section in found])
    elif found:
        rows = (
            (format_seconds(one.start), format_seconds(one.end), one.label + " (chorus)" * one.is_chorus)
            for one in found
        )
        print_table(["Start", "End", "Section"], rows, right=["Start", "End"])
    else:
        say("Only a recording of one second to 20 minutes is cut into sections.")
