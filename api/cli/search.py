import shlex
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

import click

from ...audio.units import format_seconds
from ...base.errors import HumseekError
from ...base.machine import usable_cores
from ...retrieval.match import LIKELY, Match
from ..library import services_of
from .options import json_option, library_option, open_library, whisper_option
from .output import counted, print_json, print_line, print_table, say

Answer = TypeVar("Answer")

_MOST_AT_ONCE = 4


@click.command()
@click.argument("queries", metavar="QUERY...", nargs=-1)
@click.option("--text", metavar="WORDS", help="Words from the lyrics, title or artist.")
@click.option(
    "--top", type=click.IntRange(1, 500), default=10, metavar="N", help="Songs to list. Default: 10."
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
    top: int,
    melody_only: bool,
    words: bool | None,
    model: str | None,
    exhaustive: bool,
    as_json: bool,
    library_directory: str | None,
) -> None:
    """Find the song and the passage that you hummed, sang or typed.

    Each QUERY is a recording of 3 to 60 seconds.
    """
    if not queries and not (text and text.strip()):
        raise click.UsageError("Give a recording to search for, or --text WORDS.")
    library = open_library(library_directory)
    if words and queries:  # Once, and not for each query.
        words = services_of(library).whisper_models.for_queries(words, model, say) is not None
    if queries and (waiting := services_of(library).collection.waiting_count()):
        say(f"A hum cannot find the {counted(waiting, 'song')} that `serve` or `index` has yet to analyse.")
    heard: dict[str | None, str] = {}

    def answer(query: str | None) -> list[Match] | HumseekError:
        try:
            return library.search(
                query,
                text=text,
                top=top,
                melody_only=melody_only,
                exhaustive=exhaustive,
                words=words,
                model=model,
                on_words=partial(heard.__setitem__, query),
                on_warning=say,
            )
        except HumseekError as error:
            return error

    asked = queries or (None,)
    failed, example = False, None
    for query, matches in zip(asked, _side_by_side(answer, asked), strict=True):
        if isinstance(matches, HumseekError):
            failed = True
            say(str(matches))
            if as_json:
                print_json({"query": query or text, "error": str(matches)})
            continue
        if as_json:
            print_json({"query": query or text, "matches": [match.to_json() for match in matches]})
        else:
            if len(queries) > 1:
                print_line(f"{query}:")
            if query in heard:
                say(f"Heard: {heard[query]}")
            _print_matches(matches, by_melody=query is not None)
            example = example or next(iter(matches), None)
    if example:
        say(f"To edit the singing there: {_edit_command(example, library_directory)}")
    click.get_current_context().exit(int(failed))


def _side_by_side(answer: Callable[[str | None], Answer], queries: Sequence[str | None]) -> Iterator[Answer]:
    """In order. Much of a search takes only one core, so several run at once."""
    pool = ThreadPoolExecutor(min(usable_cores(), _MOST_AT_ONCE))
    try:
        yield from pool.map(answer, queries)
    finally:
        pool.shutdown(cancel_futures=True)


def _print_matches(matches: Sequence[Match], *, by_melody: bool) -> None:
    if not matches:
        print_line("No song has a melody to compare." if by_melody else "No song has those words.")
        return
    if matches[0].confidence < LIKELY:
        print_line("No song is a likely match. These are the nearest guesses:")
    columns = {
        "Id": [match.song_id for match in matches],
        "Song": [f"{match.title} – {match.artist}" if match.artist else match.title for match in matches],
        "Passage": [f"{format_seconds(match.start)}–{format_seconds(match.end)}" for match in matches],
        "Confidence": [f"{match.confidence:.0%}" for match in matches],
        "Key": [f"{match.transpose:+.1f}" if by_melody else None for match in matches],
        "Tempo": [f"{match.tempo:.2f}" if by_melody else None for match in matches],
        "Again at": [" ".join(format_seconds(each.start) for each in match.repeats) for match in matches],
        "Words": [match.lyric for match in matches],
    }
    shown = {heading: cells for heading, cells in columns.items() if any(cells)}
    print_table(
        list(shown), zip(*shown.values(), strict=True), right=("Id", "Passage", "Confidence", "Key", "Tempo")
    )


def _edit_command(match: Match, library_directory: str | None) -> str:
    words = ["humseek", "edit", str(match.song_id), "--start", f"{match.start:g}", "--end", f"{match.end:g}"]
    words += ["--edits", '[{"type": "tune"}]', "-o", "tuned.wav"]
    return shlex.join([*words, "--library", library_directory] if library_directory else words)
