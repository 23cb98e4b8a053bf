import click

from .options import (
    device_option,
    folder_option,
    jobs_option,
    library_option,
    method_option,
    method_with,
    model_option,
    open_services,
)
from .output import finish_export, progress_bar, say


@click.command()
@click.argument("songs", metavar="FILE...", nargs=-1, required=True)
@folder_option
@method_option
@model_option
@device_option
@jobs_option
@library_option
def pitch(
    songs: tuple[str, ...],
    folder: str,
    method: str | None,
    model: str | None,
    device: str | None,
    jobs: int | None,
    library_directory: str | None,
) -> None:
    """Write DIR/<name>.csv with the time, frequency and confidence of the voice every 20 ms.

    FILE may also be a folder or a library id. A frame counts as sung from a confidence of 0.5.
    """
    method = method_with(method, model)
    services = open_services(library_directory)
    with progress_bar("Tracking") as on_progress:
        report = services.batch_exports.pitch(
            songs, folder, method=method, device=device, jobs=jobs, on_progress=on_progress, on_warning=say
        )
    finish_export(report)
