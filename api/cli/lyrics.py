from pathlib import Path

import click

from ...audio.units import format_seconds
from .options import json_option, library_option, open_services
from .output import print_json, print_line, say


@click.command()
@click.argument("song")
@json_option
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path, readable=False),
    metavar="OUT",
    help="The file to write: .lrc, .srt, or .txt or .zip for UltraStar.",
)
@click.option(
    "--media", is_flag=True, help="Put the audio, its stems and its cover beside an UltraStar text."
)
@library_option
def lyrics(song: str, as_json: bool, output: Path | None, media: bool) -> None:
    """Print the lines of SONG, a library id or any audio file, or write them for a player or for karaoke."""
    if media and output is None:
        raise click.UsageError("--media is for an UltraStar text; add -o song.txt.")
    services = open_services()
    if output is not None:
        say(f"Wrote {services.lyrics.export(song, output, media=media, on_warning=say)}.")
    lines = services.lyrics.lines(song, None, None)
    if as_json:
        print_json([line.to_json() for line in lines])
    elif output is None:
        for line in lines:
            print_line(line.text if line.start is None else f"{format_seconds(line.start):>7}  {line.text}")
        if any(line.source == "transcribed" for line in lines):
            say("These words were heard by a model, and may be wrong.")
    if not lines:
        say(services.lyrics.why_none(song))
