from typing import Any

import click

from .options import folder_option, library_option, open_services, scheduler_option, separation_options
from .output import finish_export, progress_bar, say


@click.command()
@click.argument("songs", metavar="[PATH...]", nargs=-1)
@folder_option
@click.option(
    "--format",
    type=click.Choice(["wav", "flac", "mp3", "opus"], case_sensitive=False),
    default="wav",
    show_default=True,
    help="The stems' format.",
)
@separation_options
@scheduler_option
@library_option
def vocals(songs: tuple[str, ...], folder: str, **options: Any) -> None:
    """Write DIR/<name>/vocals.wav and accompaniment.wav, which sum to the song.

    PATH is a file, a folder or a library id; with none, the whole library is split.
    An interrupted run resumes.
    """
    services = open_services()
    with progress_bar("Separating") as on_progress:
        report = services.batch_exports.stems(
            songs or None, folder, on_progress=on_progress, on_warning=say, **options
        )
    finish_export(report)
