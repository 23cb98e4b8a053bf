from typing import Any

import click

from .options import folder_option, library_option, open_services, separation_options
from .output import finish_export, progress_bar, say


@click.command()
@click.argument("songs", metavar="FILE...", nargs=-1, required=True)
@folder_option
@separation_options
@library_option
def pitch(songs: tuple[str, ...], folder: str, **options: Any) -> None:
    """Write DIR/<name>.csv with the time, frequency and confidence of the voice every 20 ms.

    FILE may also be a folder or a library id. A frame counts as sung from a confidence of 0.5.
    """
    services = open_services()
    with progress_bar("Tracking") as on_progress:
        report = services.batch_exports.pitch(
            songs, folder, on_progress=on_progress, on_warning=say, **options
        )
    finish_export(report)
