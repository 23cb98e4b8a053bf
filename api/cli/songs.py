from dataclasses import asdict, fields
from typing import Any

import click

from ...audio.units import format_seconds, note_name
from ...base.errors import HumseekError
from ...db.songs import ORDERS
from ...exports.table import csv_text, for_spreadsheets
from ..library.song import Song
from ..library.song_filters import song_filter
from .options import json_option, library_option, open_services
from .output import print_json, print_table, say


@click.command()
@click.argument("words", nargs=-1)
@click.option(
    "--fits", metavar="A2-E4", help="Songs that this range can sing, with the change that each needs."
)
@click.option("--key", metavar="Am", help="Songs in this key.")
@click.option("--bpm", metavar="90-120", help="Songs at this tempo.")
@click.option("--year", metavar="1970-1979", help="Songs from these years.")
@click.option("--genre", metavar="TEXT", help="Songs with this in their genre.")
@click.option("--sung/--instrumental", default=None, help="Songs with singing, or with none.")
@click.option("--lyrics/--no-lyrics", "has_lyrics", default=None, help="Songs with lyrics, or with none.")
@click.option(
    "--min-quality", "min_quality_db", type=float, metavar="DB", help="Songs whose vocals are this clean."
)
@click.option(
    "--sort", type=click.Choice(list(ORDERS)), default="artist", show_default=True, help="The order."
)
@click.option("--descending", is_flag=True, help="Reverse the order.")
@click.option("--failed", is_flag=True, help="List the files that could not be indexed instead.")
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV, for a spreadsheet.")
@json_option
@library_option
def songs(
    words: tuple[str, ...],
    sort: str,
    descending: bool,
    failed: bool,
    as_csv: bool,
    as_json: bool,
    **facts: Any,
) -> None:
    """List the songs in the library, or those with WORDS in their title, artist, album or credits."""

    if as_csv and as_json:
        raise click.UsageError("Give --csv or --json, not both.")
    try:
        wanted = song_filter(" ".join(words), **facts)
    except HumseekError as error:
        raise click.UsageError(str(error)) from error
    collection = open_services().collection
    found = [] if failed else collection.songs(wanted, sort, descending=descending)
    rows = collection.failures() if failed else found
    if as_json:
        for row in rows:
            print_json(asdict(row))
    elif as_csv:
        columns = ["path", "reason"] if failed else [field.name for field in fields(Song)]
        click.echo(for_spreadsheets(csv_text(columns, map(asdict, rows))), nl=False)
    elif failed:
        print_table(["File", "Reason"], ((failure.path, failure.reason) for failure in collection.failures()))
    elif found:
        _print_songs(found)
    elif collection.count():
        say("No song fits that. For lyrics, use `humseek search --text`.")
    else:
        say("The library is empty. Add music with `humseek index FOLDER`.")


def _print_songs(found: list[Song]) -> None:
    rows = [
        {
            "Id": song.song_id,
            "Title": song.title,
            "Artist": song.artist,
            "Length": format_seconds(song.seconds),
            "Key": song.key,
            "BPM": song.bpm,
            "Range": song.low and song.high and f"{note_name(song.low)}-{note_name(song.high)}",
            **(
                {}
                if song.transpose is None
                else {"Transpose": f"{song.transpose:+}" if song.transpose else 0}
            ),
            "File": song.path + f" (track {song.track})" * bool(song.track) + " (missing)" * song.missing,
        }
        for song in found
    ]
    print_table(
        list(rows[0]), (list(row.values()) for row in rows), right=["Id", "Length", "BPM", "Transpose"]
    )
