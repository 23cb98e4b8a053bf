from dataclasses import asdict

import click

from ...audio.units import format_seconds
from ..library import services_of
from .options import json_option, library_option, open_library
from .output import print_json, print_table, say


@click.command()
@click.argument("words", nargs=-1)
@click.option("--failed", is_flag=True, help="List the files that could not be indexed instead.")
@json_option
@library_option
def songs(words: tuple[str, ...], failed: bool, as_json: bool, library_directory: str | None) -> None:
    """List the songs in the library, or those with WORDS in their title, artist, album or credits."""

    collection = services_of(open_library(library_directory)).collection
    if as_json:
        for row in collection.failures() if failed else collection.songs(" ".join(words)):
            print_json(asdict(row))
    elif failed:
        print_table(["File", "Reason"], ((failure.path, failure.reason) for failure in collection.failures()))
    elif found := collection.songs(" ".join(words)):
        rows = (
            (
                song.song_id,
                song.title,
                song.artist,
                format_seconds(song.seconds),
                song.path + f" (track {song.track})" * bool(song.track) + " (missing)" * song.missing,
            )
            for song in found
        )
        print_table(["Id", "Title", "Artist", "Length", "File"], rows, right=["Id", "Length"])
    elif collection.count():
        say("No title, artist or album has those words. For lyrics, use `humseek search --text`.")
    else:
        say("The library is empty. Add music with `humseek index FOLDER`.")
