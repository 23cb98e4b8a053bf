import shlex
from collections.abc import Sequence
from contextlib import closing

import click

from ...audio.units import format_seconds
from ...base.errors import HumseekError
from ...retrieval.match import LIKELY, MOST_MATCHES, Match
from ..library.search_options import SearchOptions
from .options import (
    chosen_directory,
    end_option,
    json_option,
    library_option,
    open_services,
    start_option,
    whisper_option,
)
from .output import counted, print_json, print_line, print_table, say


@click.command()
@click.argument("queries", metavar="QUERY...", nargs=-1)
@click.option("--text", metavar="WORDS", help="Words from the lyrics, title or artist.")
@click.option("--together", is_flag=True, help="Take the queries as several tries at one song.")
@click.option("--like", metavar="SONG", help="Find this song's tune, from --start to --end, elsewhere.")
@start_option
@end_option
@click.option("--without", metavar="SONG", multiple=True, help="Leave this song out. Can be repeated.")
@click.option(
    "--top", type=click.IntRange(1, MOST_MATCHES), default=10, metavar="N", help="Songs to list. Default: 10."
)
@click.option("--melody-only", is_flag=True, help="Ignore the vowels that were sung.")
@click.option(
    "--words/--no-words",
    default=None,
    help="Also match the words that were sung. Default: if Whisper is on disk; --words downloads it.",
)
@whisper_option
@click.option("--exhaustive", is_flag=True, help="Scan all of a large library, which is slower.")
@json_option
@library_option
def search(
    queries: tuple[str, ...],
    text: str | None,
    together: bool,
    like: str | None,
    start: float | None,
    end: float | None,
    without: tuple[str, ...],
    top: int,
    melody_only: bool,
    words: bool | None,
    model: str | None,
    exhaustive: bool,
    as_json: bool,
) -> None:
    """Find the song and the passage that you hummed, sang, played or typed.

    Each QUERY is a recording of 3 to 60 seconds.
    """
    if like is None and not queries and not (text and text.strip()):
        raise click.UsageError("Give a recording to search for, --text WORDS, or --like SONG.")
    if like is not None and queries:
        raise click.UsageError("Give either a recording or --like SONG, not both.")
    if like is None and (start, end) != (None, None):
        raise click.UsageError("--start and --end choose the passage of --like SONG.")
    services = open_services()
    if (queries or like) and (waiting := services.collection.waiting_count()):
        say(f"A hum cannot find the {counted(waiting, 'song')} that `serve` or `index` has yet to analyse.")
    service = services.search
    options = SearchOptions(text, top, melody_only, exhaustive, words, model, without, say)
    if queries and not together:
        names = queries
        answers = click.get_current_context().with_resource(closing(service.each(queries, options)))
    else:
        names = [like or " + ".join(queries) or text]
        try:
            answers = [
                service.like(like, start, end, options) if like else service.together(queries, options)
            ]
        except HumseekError as error:
            answers = [error]

    failed, example = False, None
    for name, answer in zip(names, answers, strict=True):
        if isinstance(answer, HumseekError):
            failed = True
            say(str(answer))
            if as_json:
                print_json({"query": name, "error": str(answer)})
        elif as_json:
            print_json({"query": name, "matches": [match.to_json() for match in answer.matches]})
        else:
            if len(names) > 1:
                print_line(f"{name}:")
            for heard in answer.heard:
                say(f"Heard: {heard}")
            _print_matches(answer.matches, has_tune=bool(queries or like))
            example = example or next(iter(answer.matches), None)
    if example:
        say(f"To edit the singing there: {_edit_command(example)}")
    click.get_current_context().exit(int(failed))


def _print_matches(matches: Sequence[Match], *, has_tune: bool) -> None:
    if not matches:
        print_line("No song has a melody to compare." if has_tune else "No song has those words.")
        return
    if matches[0].confidence < LIKELY:
        print_line("No song is a likely match. These are the nearest guesses:")
    is_mixed = len({way for match in matches for way in match.by}) > 1 or "recording" in matches[0].by
    columns = {
        "Id": [match.song_id for match in matches],
        "Song": [f"{match.title} – {match.artist}" if match.artist else match.title for match in matches],
        "Passage": [f"{format_seconds(match.start)}–{format_seconds(match.end)}" for match in matches],
        "Section": [
            one and ("chorus" if one.is_chorus else one.label) for one in (match.section for match in matches)
        ],
        "Confidence": [f"{match.confidence:.0%}" for match in matches],
        "By": [", ".join(match.by) if is_mixed else None for match in matches],
        "Key": [f"{match.transpose:+.1f}" if match.trace else None for match in matches],
        "Tempo": [f"{match.tempo:.2f}" if match.trace else None for match in matches],
        "Again at": [" ".join(format_seconds(each.start) for each in match.repeats) for match in matches],
        "Copies": [" ".join(map(str, match.copies)) for match in matches],
        "Words": [match.lyric for match in matches],
    }
    shown = {heading: cells for heading, cells in columns.items() if any(cells)}
    print_table(
        list(shown), zip(*shown.values(), strict=True), right=("Id", "Passage", "Confidence", "Key", "Tempo")
    )


def _edit_command(match: Match) -> str:
    words = ["humseek", "edit", str(match.song_id), "--start", f"{match.start:g}", "--end", f"{match.end:g}"]
    words += ["--edits", '[{"type": "tune"}]', "-o", "tuned.wav"]
    return shlex.join([*words, "--library", directory] if (directory := chosen_directory()) else words)
