from typing import TYPE_CHECKING, Any

import click

from ...audio.io.encode import FORMATS
from ...exports.dataset_settings import PHRASE_SECONDS, RATES_HZ, DatasetSettings
from .options import folder_option, library_option, open_services, scheduler_option, separation_options
from .output import counted, print_line, print_table, progress_bar, say, say_failures

if TYPE_CHECKING:
    from ...exports.dataset_folder import DatasetReport


@click.command()
@click.argument("songs", metavar="[PATH...]", nargs=-1)
@folder_option
@click.option(
    "--format",
    type=click.Choice(list(FORMATS), case_sensitive=False),
    default="flac",
    show_default=True,
    help="The phrases' format.",
)
@click.option(
    "--rate",
    "rate_hz",
    type=click.IntRange(*RATES_HZ),
    metavar="HZ",
    help="Their sample rate. Default: each song's own.",
)
@click.option(
    "--max-seconds",
    type=click.FloatRange(*PHRASE_SECONDS),
    default=15,
    show_default=True,
    metavar="S",
    help="The longest phrase.",
)
@click.option(
    "--min-quality",
    "min_quality_db",
    type=float,
    metavar="DB",
    help="Write only the phrases whose estimated SDR is at least this.",
)
@separation_options
@scheduler_option
@library_option
def dataset(
    songs: tuple[str, ...],
    folder: str,
    format: str,
    rate_hz: int | None,
    max_seconds: float,
    min_quality_db: float | None,
    **options: Any,
) -> None:
    """Write each sung phrase as a file, with DIR/metadata.csv for Hugging Face's audiofolder.

    PATH is a file, a folder or a library id; with none, the whole library is used.
    An interrupted run resumes.
    """
    services = open_services()
    settings = DatasetSettings(format, rate_hz, max_seconds, min_quality_db)
    with progress_bar("Cutting") as on_progress:
        report = services.datasets.write(
            songs or None, folder, settings, on_progress=on_progress, on_warning=say, **options
        )
    say_failures(report.warnings, label="Warning")
    say_failures(report.failed)
    if report.songs or report.hours_found or report.instrumental:
        _print_summary(report)
    else:
        say("No songs were found. Name files or folders, or add some with `humseek index`.")
        click.get_current_context().exit(1)
    if report.failed:
        click.get_current_context().exit(1)


def _print_summary(report: "DatasetReport") -> None:
    if report.kept:
        say(f"Kept {counted(report.kept, 'song')} that an earlier run had finished.")
    if report.instrumental:
        say(f"Left out {counted(report.instrumental, 'song')} with no singing.")
    if report.copies:
        say(f"Left out {counted(report.copies, 'song')} whose recording is there already.")
    print_line(
        f"{report.metadata} lists {report.hours:.3f} hours, "
        f"in {counted(report.phrases, 'phrase')} from {counted(report.songs, 'song')}."
    )
    rows = [(f"{db} dB or more", hours) for db, hours in report.hours_by_quality.items()]
    rows.append(("Any", report.hours_found))
    print_table(
        ["Quality", "Hours found"],
        ((quality, f"{hours:.3f}") for quality, hours in rows),
        right=["Hours found"],
    )
