import click

from ...base.errors import NotFound
from .options import library_option, open_services
from .output import print_line, say


@click.command()
@click.argument("songs", metavar="SONG...", nargs=-1)
@click.option(
    "--id",
    "song_ids",
    type=int,
    multiple=True,
    metavar="ID",
    help="A song by id, even if a folder has that name.",
)
@click.option("--empty-trash", is_flag=True, help="Delete for good the edits and takes of all removed songs.")
@library_option
def remove(songs: tuple[str, ...], song_ids: tuple[int, ...], empty_trash: bool) -> None:
    """Forget songs. No music file is deleted, and their edits and takes return if they are indexed again.

    SONG is an id, a file, or a folder of songs.
    """
    if not (songs or song_ids or empty_trash):
        raise click.UsageError("Name the songs to forget, as in: humseek remove 7")
    services = open_services()
    unknown: list[NotFound] = []
    removed = services.indexing.remove([*songs, *song_ids], on_unknown=unknown.append)
    for song in removed:
        print_line(f"Removed {song.song_id}: {song.path}" + f" (track {song.track})" * bool(song.track))
    if empty_trash:
        services.collection.empty_trash()
        say("The edits and takes of removed songs are deleted.")
    elif removed:
        say("Any saved edits and takes return if the song is indexed again.")
    for error in unknown:
        say(str(error))
    if unknown:
        click.get_current_context().exit(1)
