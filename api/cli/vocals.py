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
    scheduler_option,
)
from .output import finish_export, progress_bar, say


@click.command()
@click.argument("songs", metavar="[PATH...]", nargs=-1)
@folder_option
@click.option(
    "--format",
    "extension",
    type=click.Choice(["wav", "flac", "mp3", "opus"], case_sensitive=False),
    default="wav",
    show_default=True,
    help="The stems' format.",
)
@method_option
@model_option
@device_option
@jobs_option
@scheduler_option
@library_option
def vocals(
    songs: tuple[str, ...],
    folder: str,
    extension: str,
    method: str | None,
    model: str | None,
    device: str | None,
    jobs: int | None,
    scheduler: str | None,
    library_directory: str | None,
) -> None:
    """Write DIR/<name>/vocals.wav and accompaniment.wav, which sum to the song.

    PATH is a file, a folder or a library id; with none, the whole library is split.
    An interrupted run resumes.
    """
    method = method_with(method, model)
    services = open_services(library_directory)
    with progress_bar("Separating") as on_progress:
        report = services.batch_exports.stems(
            songs or None,
            folder,
            format=extension,
            method=method,
            device=device,
            jobs=jobs,
            scheduler=scheduler,
            on_progress=on_progress,
            on_warning=say,
        )
    finish_export(report)
