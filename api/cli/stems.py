import click

from ...analysis.voice.methods import checked_method, require_available
from ...base.errors import HumseekError
from ...indexer.progress import Progress
from ..library.song import Song
from ..library.stem_keeping import SongStem, StemKeeping
from .options import device_option, json_option, library_option, method_with, open_services
from .output import counted, print_json, print_table, progress_bar, say


@click.command()
@click.argument("songs", metavar="[SONG...]", nargs=-1)
@click.option(
    "--use", metavar="FILE", help="Make this file of its vocals or its instrumental the song's stem."
)
@click.option("--clean", is_flag=True, help="Separate the songs with Demucs, and keep their vocals.")
@click.option("--model", metavar="NAME|FOLDER", help="The model for --clean. Default: htdemucs.")
@device_option
@click.option("--drop", is_flag=True, help="Give the songs back to the built-in network.")
@json_option
@library_option
def stems(
    songs: tuple[str, ...],
    use: str | None,
    clean: bool,
    model: str | None,
    device: str | None,
    drop: bool,
    as_json: bool,
) -> None:
    """List the vocal stems that were supplied or kept, or change those of some songs.

    SONG is a library id, a file or a folder. --drop deletes a kept stem, and never a file of yours.
    """
    if (actions := bool(use) + clean + drop) > 1:
        raise click.UsageError("Give only one of --use, --clean and --drop.")
    if actions and not songs:
        raise click.UsageError("Name the songs, as in: humseek stems 7 --clean")
    if (model or device) and not clean:
        raise click.UsageError("--model and --device are for --clean.")
    services = open_services()
    keeping = services.stem_keeping
    chosen = {one.song_id: one for song in songs for one in services.collection.songs_meant(song)}
    if use:
        if len(chosen) > 1:
            raise click.UsageError("--use gives a stem to one song.")
        keeping.supply(next(iter(chosen)), use)
    if drop:
        with progress_bar("Indexing") as on_progress:
            dropped = keeping.drop(chosen, on_progress=on_progress)
        freed = sum(stem.size_bytes for stem in dropped if stem.is_kept)
        say(f"Dropped {counted(len(dropped), 'stem')}, which freed {_megabytes(freed)}.")
        return
    has_failed = clean and _clean(keeping, list(chosen.values()), method_with("demucs", model), device)
    _print([stem for stem in keeping.all() if stem.song_id in chosen or not songs], as_json)
    if has_failed:
        click.get_current_context().exit(1)


def _clean(keeping: StemKeeping, songs: list[Song], method: str | None, device: str | None) -> bool:
    """True if any song failed."""
    require_available(checked_method(method), device)
    has_failed = False
    with progress_bar("Separating") as on_progress:
        for done, song in enumerate(songs):

            def follow(fraction: float, done: int = done, path: str = song.path) -> None:
                on_progress(Progress(done, len(songs), (done + fraction) / len(songs), None, path))

            try:
                keeping.clean(song, method, device, follow)
            except HumseekError as error:
                say(f"Failed: {song.path}: {error}")
                has_failed = True
    return has_failed


def _print(listed: list[SongStem], as_json: bool) -> None:
    if as_json:
        for stem in listed:
            print_json(stem.to_json())
    elif listed:
        rows = (
            (
                stem.song_id,
                stem.title,
                stem.method,
                None if stem.quality_db is None else f"{stem.quality_db:.0f} dB",
                "missing" if stem.missing else _megabytes(stem.size_bytes),
                "kept in the library" if stem.is_kept else stem.path,
            )
            for stem in listed
        )
        print_table(
            ["Id", "Title", "Made by", "Quality", "Size", "File"], rows, right=["Id", "Quality", "Size"]
        )
    else:
        say("No stem was supplied or kept. Use `humseek index --stems DIR`, or --clean to make one.")


def _megabytes(size_bytes: int) -> str:
    return f"{size_bytes / 1e6:,.1f} MB"
