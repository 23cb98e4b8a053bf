import click

from ... import api
from .options import chosen_directory, library_option
from .output import counted, print_line, say


@click.command()
@click.argument("backup", metavar="FILE.zip")
@library_option
def restore(backup: str) -> None:
    """Bring a backup back, into a library that is new or empty."""
    with api.Library.restore(backup, chosen_directory()) as library:
        songs = library.songs()
        print_line(f"Restored {counted(len(songs), 'song')} into {library.directory}")
    say("If your music is somewhere else now, run `humseek index` on its new place.")
