from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from ...analysis.pitch import PitchHint
from ...audio.io.encode import format_of
from ...audio.units import format_seconds, midi_to_hz, note_name, parse_pitch, parse_seconds
from ...base.errors import HumseekError
from ...editing.harmony.duet import Duet
from ...editing.harmony.scoring import IN_TUNE_CENTS, HarmonyScore
from .options import end_option, json_option, library_option, open_services, start_option
from .output import print_json, print_line, print_table, say


class _Hint(click.ParamType):
    name = "hint"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> PitchHint:

        try:
            start, end, low, high = value.split(",")
            low_hz, high_hz = sorted(midi_to_hz([parse_pitch(low), parse_pitch(high)]).tolist())
            return PitchHint(parse_seconds(start), parse_seconds(end), low_hz, high_hz)
        except (ValueError, HumseekError):
            self.fail(
                f"{value!r} is not a hint; give two times and two pitches, as in 1:02,1:04,A3,D4.", param, ctx
            )


_LEVEL = click.FloatRange(0, 1)
_FILE = click.Path(path_type=Path, readable=False)


@click.command()
@click.argument("song")
@click.option(
    "-o", "--output", type=_FILE, metavar="OUT", help="The file to write: .wav, .flac, .mp3 or .opus."
)
@click.option("--guide", type=_FILE, metavar="SUNG", help="You singing the lead, from --start on.")
@click.option("--take", "take_id", type=int, metavar="ID", help="Use a saved take as the guide.")
@start_option
@end_option
@click.option(
    "--lead", type=_LEVEL, default=0.0, show_default=True, metavar="0..1", help="How much lead stays."
)
@click.option(
    "--backing", type=_LEVEL, default=1.0, show_default=True, metavar="0..1", help="How much backing stays."
)
@click.option(
    "--hint",
    "hints",
    type=_Hint(),
    multiple=True,
    metavar="T,T,LOW,HIGH",
    help="Between these times, the lead lies between these pitches.",
)
@click.option(
    "--score", "practice", type=_FILE, metavar="SUNG", help="Score you singing the harmony, from --start on."
)
@click.option("--find", is_flag=True, help="Only list where two voices sing.")
@click.option("--lines", type=_FILE, metavar="CSV", help="Write both voices' pitch lines.")
@click.option("--save", is_flag=True, help="Save the guide, its hints and the scored take with the song.")
@json_option
@library_option
def harmony(
    song: str,
    output: Path | None,
    guide: Path | None,
    take_id: int | None,
    start: float | None,
    end: float | None,
    lead: float,
    backing: float,
    hints: tuple[PitchHint, ...],
    practice: Path | None,
    lines: Path | None,
    find: bool,
    save: bool,
    as_json: bool,
) -> None:
    """Turn the lead voice down, to hear and practise the harmony.

    The guide says which voice is the lead; without one, the louder is.
    """

    if find == bool(output or practice or lines):
        raise click.UsageError(
            "Give -o OUT to write the result, --score SUNG or --lines CSV; or else --find."
        )
    if guide and take_id is not None:
        raise click.UsageError("Give --guide or --take, not both.")
    services = open_services()
    if find:
        _print_spans(services.harmony.spans(song, start, end), as_json)
        return
    if output:
        output = services.outputs.check(output, song, guide, practice)
    if lines:
        lines = services.outputs.check(lines, song, guide, practice)
    if output:
        format_of(output)
    take = None if take_id is None else services.takes.get(take_id)
    if save:
        # Only an indexed song can keep takes; say so before the work.
        services.collection.song(song)
    if take and take.song_id != services.collection.song(song).song_id:
        raise HumseekError(f"Take {take_id} belongs to another song; `humseek takes SONG` lists this one's.")

    duet = services.harmony.split(song, start, end, guide=take or guide, hints=hints)
    scored = services.harmony.score(duet, practice) if practice else None
    if output:
        sound = duet.mixed(lead=lead, backing=backing)
        tags = services.sources.tags(
            song, sound.start_seconds, sound.end_seconds, edits=services.edit_documents.saved(song)
        )
        services.outputs.write_sound(output, sound, tags=tags, on_warning=say)
    if lines:
        services.outputs.write_bytes(lines, _lines_csv(duet), on_warning=say)
    if scored:
        _print_score(scored, as_json)
    if save and take:
        services.takes.correct(take, hints=(*take.hints, *hints))
    if save and guide:
        saved = services.takes.save(song, guide, start=duet.mix.start_seconds, name=guide.stem, hints=hints)
        say(f"Saved the guide as take {saved.take_id}.")
    if save and practice:
        saved = services.takes.save(
            song, practice, start=duet.mix.start_seconds, role="practice", name=practice.stem
        )
        say(f"Saved your harmony as take {saved.take_id}.")


def _print_spans(spans: list[tuple[float, float]], as_json: bool) -> None:
    if as_json:
        print_json([{"start": start, "end": end} for start, end in spans])
    elif spans:
        print_table(
            ["Start", "End"], (tuple(map(format_seconds, span)) for span in spans), right=["Start", "End"]
        )
    else:
        say("No second voice was heard; a saved `harmonise` edit adds one.")


def _lines_csv(duet: Duet) -> bytes:
    columns = duet.lead_line.seconds, midi_to_hz(duet.lead_line.midi), midi_to_hz(duet.harmony_line.midi)
    rows = (
        ",".join(f"{value:.2f}" for value in row).replace("nan", "") for row in zip(*columns, strict=True)
    )
    return "\n".join(["time,lead_hz,harmony_hz", *rows, ""]).encode()


def _print_score(scored: HarmonyScore, as_json: bool) -> None:
    if as_json:
        print_json({key: value for key, value in asdict(scored).items() if key != "take_line"})
        return
    rows = (
        (
            format_seconds(note.start),
            note_name(note.pitch),
            "not sung" if note.cents is None else f"{round(note.cents):+}",
        )
        for note in scored.notes
    )
    print_table(["Time", "Note", "Cents"], rows, right=["Time", "Cents"])
    print_line(
        f"{scored.in_tune:.0%} of the notes within {IN_TUNE_CENTS} cents; "
        f"{scored.mean_cents:.0f} cents off on average."
    )
