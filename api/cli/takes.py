from dataclasses import asdict

import click

from ...audio.units import format_seconds
from ...base.errors import HumseekError
from .options import json_option, library_option, open_services
from .output import print_json, print_table, say


@click.command()
@click.argument("song")
@click.option("--remove", "removed_ids", type=int, multiple=True, metavar="ID", help="Remove this take.")
@json_option
@library_option
def takes(song: str, removed_ids: tuple[int, ...], as_json: bool) -> None:
    """List the takes that `humseek harmony --save` or the studio page saved with a song."""

    services = open_services()
    if strangers := set(removed_ids) - {take.take_id for take in services.takes.of_song(song)}:
        raise HumseekError(f"This song has no take {min(strangers)}.")
    for take_id in set(removed_ids):
        services.takes.remove(take_id)
    saved = services.takes.of_song(song)
    if as_json:
        for take in saved:
            print_json(asdict(take))
    elif saved:
        rows = (
            (
                take.take_id,
                take.name,
                take.role,
                format_seconds(take.start),
                format_seconds(take.end),
                len(take.hints),
            )
            for take in saved
        )
        print_table(
            ["Id", "Name", "Role", "Start", "End", "Hints"], rows, right=["Id", "Start", "End", "Hints"]
        )
    else:
        say("This song has no takes. Save one with `humseek harmony SONG --guide SUNG --save`.")
