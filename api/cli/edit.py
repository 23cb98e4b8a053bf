import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ...editing.voice.document import MOST_BYTES, Edits, Span
from .options import end_option, library_option, open_services, output_option, start_option
from .output import counted, print_line, say

if TYPE_CHECKING:
    from ..library.studio.editors import EditedPart


@click.command()
@click.argument("song")
@click.option(
    "--edits",
    "source",
    metavar="JSON",
    help="A file of edits, - for standard input, or the JSON itself. Default: the edits saved with the song.",
)
@output_option
@start_option
@end_option
@click.option(
    "--part",
    type=click.Choice(["mix", "vocals", "accompaniment", "harmony", "tone"]),
    default="mix",
    help="What to write. harmony is the added voices, and tone the pitch as a sine tone. Default: mix.",
)
@click.option("--save", is_flag=True, help="Keep the edits with the song, in place of any saved before.")
@library_option
def edit(
    song: str,
    source: str | None,
    output: Path,
    start: float | None,
    end: float | None,
    part: "EditedPart",
    save: bool,
) -> None:
    """Apply edits to the voice in SONG, a library id or any audio file, and write the result.

    --start and --end crop the output. Given both, an edit with no times of its own covers that range.
    Otherwise a tune, transpose or gain with no times covers the whole song:

    \b
      humseek edit 7 --edits '[{"type": "tune"}]' -o tuned.wav
      humseek edit 7 --start 61.2 --end 69 --edits '[{"type": "tune"}]' -o tuned.wav

    \b
    An edit has a type, a start and an end in the song's seconds, and:
      transpose       cents
      gain            db
      vibrato         size (small, middle, large), or depth_cents and rate_hz
      glissando_up, glissando_down, kobushi: size
      borrow          source, source_start, source_end, amount
      note            cents, damping, natural_hz, depth_cents, rate_hz, sung_vibrato
      tune            scale or melody (a song, MIDI or UltraStar), strength, tuning_cents
      harmonise       interval (3 is a third above, -6 a sixth below), db, scale
      split           at
      merge
      borders         new_start, new_end
      pitch_hint      low_hz, high_hz
    """
    services = open_services()
    if save:
        # Only an indexed song can keep edits; say so before the work.
        services.collection.song(song)
    if source is not None:
        span = (start, end) if start is not None and end is not None and end > start else None
        edits = _read(source, span)
    elif not (edits := services.edit_documents.saved(song)).edits and part == "mix":
        raise click.UsageError("No edits are saved with that song; give some with --edits.")
    written = services.editing.export(song, output, edits, start, end, part=part, on_warning=say)
    print_line(str(written))
    if save:
        say(f"Saved {counted(len(services.editing.save(song, edits).edits), 'edit')} with the song.")


def _read(source: str, span: Span | None) -> Edits:

    if source == "-":
        return Edits.from_text(
            sys.stdin.buffer.read(MOST_BYTES + 1), "Standard input", span=span, folder=Path()
        )
    if source.lstrip().startswith(("{", "[")) and not os.path.isfile(source):  # noqa: PTH113 (a long name raises)
        return Edits.from_text(os.fsencode(source), "--edits", span=span, folder=Path())
    return Edits.read(source, span=span)
