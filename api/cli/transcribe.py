from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from .options import (
    jobs_option,
    json_option,
    language_option,
    library_option,
    open_services,
    scheduler_option,
    whisper_option,
)
from .output import print_json, print_line, progress_bar, say, say_failures

if TYPE_CHECKING:
    from ...indexer.report import TranscriptionReport
    from ..library.services import Services


@click.command()
@click.argument("songs", metavar="[SONG...]", nargs=-1)
@whisper_option
@language_option
@click.option("--redo", is_flag=True, help="Hear songs again. Lines that you corrected stay.")
@jobs_option
@scheduler_option
@json_option
@library_option
def transcribe(songs: tuple[str, ...], as_json: bool, **options: Any) -> None:
    """Hear and store the words of songs that have none, and find times for lyrics that lack them.

    SONG is a library id, a file or a folder; with none, the whole library is heard. An interrupted run
    resumes. The first run downloads Whisper: 154 MB for tiny, 293 MB for base, or 970 MB for small.
    """
    services = open_services()
    report = transcribe_with_progress(services, songs or None, **options)
    if as_json:
        print_json(report.to_json())
    tell_of(report, say if as_json else print_line)
    if report.unchanged and not (report.transcribed or report.instrumental or report.failed):
        say("Those have timed lyrics, or have been heard already; --redo hears them again.")
    click.get_current_context().exit(int(bool(report.failed)))


def transcribe_with_progress(
    services: "Services", songs: tuple[str, ...] | None, **options: Any
) -> "TranscriptionReport":
    with progress_bar("Transcribing") as on_progress:
        return services.transcribing.transcribe(songs, on_progress=on_progress, on_message=say, **options)


def tell_of(report: "TranscriptionReport", tell: Callable[[str], None] = say) -> None:
    say_failures(report.failed)
    if report.summary:
        tell(report.summary)
    elif not report.cancelled:
        say("There are no songs to hear; add some with `humseek index`.")
