import sys
from functools import partial
from typing import TYPE_CHECKING

import click

from ...base.paths import canonical
from .options import (
    device_option,
    jobs_option,
    json_option,
    language_option,
    library_option,
    method_option,
    method_with,
    open_services,
    scheduler_option,
    transcribe_option,
)
from .output import counted, print_json, print_line, progress_bar, say, say_failures
from .transcribe import tell_of, transcribe_with_progress

if TYPE_CHECKING:
    from ...indexer.report import IndexReport


@click.command()
@click.argument("paths", metavar="PATH...", nargs=-1)
@method_option
@click.option(
    "--model",
    metavar="NAME|FOLDER",
    help="The model for --method demucs (default: htdemucs), or else for --transcribe.",
)
@device_option
@click.option("--stems", metavar="DIR", help="Also take the vocal stems that another program wrote there.")
@transcribe_option
@language_option
@jobs_option
@scheduler_option
@click.option("--redo", is_flag=True, help="Redo what an older model analysed, and retry failed files.")
@click.option("--prune", is_flag=True, help="Forget songs whose files are missing.")
@click.option("--skip-removed", is_flag=True, help="Leave out songs that you have removed.")
@json_option
@library_option
def index(
    paths: tuple[str, ...],
    method: str | None,
    model: str | None,
    device: str | None,
    stems: str | None,
    transcribe: bool,
    language: str | None,
    jobs: int | None,
    scheduler: str | None,
    redo: bool,
    prune: bool,
    skip_removed: bool,
    as_json: bool,
) -> None:
    """Add files, folders and playlists to the library. A second run does only what has changed.

    With --redo, --prune or --stems and no PATH, every file in the library is looked at.
    """
    if not (paths or redo or prune or stems) or "" in paths:
        raise click.UsageError("Name the files or folders to index, as in: humseek index ~/Music")
    if language and not transcribe:
        raise click.UsageError("--language is for hearing words; add --transcribe.")
    whisper = model if transcribe and method != "demucs" else None
    method = method_with(method, None if whisper else model)
    services = open_services()
    run = partial(
        services.indexing.add,
        paths or None,
        method=method,
        device=device,
        stems=() if stems is None else (canonical(stems),),
        jobs=jobs,
        scheduler=scheduler,
        prune=prune,
        skip_removed=skip_removed,
    )
    with progress_bar("Indexing") as on_progress:
        report = run(redo=redo, on_progress=on_progress)
    _print(report, as_json)
    if report.outdated:
        offer = f"An older model analysed {counted(report.outdated, 'song')}; search still works"
        if as_json or not (sys.stdin.isatty() and sys.stderr.isatty()):
            say(f"{offer}. Add --redo to analyse them again.")
        elif click.confirm(f"{offer}. Analyse them again now?", err=True):
            with progress_bar("Indexing") as on_progress:
                report = run(redo=True, on_progress=on_progress)
            _print(report, as_json)
    failed = report.failed
    if transcribe:
        heard = transcribe_with_progress(
            services, None, model=whisper, language=language, jobs=jobs, scheduler=scheduler
        )
        tell_of(heard)
        failed += heard.failed
    if failed:
        click.get_current_context().exit(1)


def _print(report: "IndexReport", as_json: bool) -> None:
    say_failures(report.warnings, label="Warning")
    say_failures(report.failed)
    if as_json:
        print_json(report.to_json())
    elif report.summary:
        print_line(report.summary)
    if not report.summary:
        say("No music was found there.")
    if report.missing:
        say("Missing songs stay searchable. Add --prune to forget them.")
