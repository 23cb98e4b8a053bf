import click

from ...audio.errors import NotFound
from .options import library_option, open_library
from .output import print_line, say


@click.command(short_help="Forget songs. No music file is deleted.")
@click.argument("songs", metavar="SONG...", nargs=-1, required=True)
@library_option
def remove(songs: tuple[str, ...], library_directory: str | None) -> None:
    """Forget songs, with their edits and takes. No music file is deleted.

    SONG is an id, a file, or a folder of songs.
    """
    library = open_library(library_directory)
    unknown: list[NotFound] = []
    for removed in library.remove(*songs, on_unknown=unknown.append):
        print_line(f"Removed {removed.song_id}: {removed.path}")
    for error in unknown:
        say(str(error))
    if unknown:
        click.get_current_context().exit(1)
