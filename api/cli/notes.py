from pathlib import Path

import click

from ...audio.units import note_name
from .options import end_option, json_option, library_option, open_services, start_option
from .output import counted, print_json, print_table, say

_NOTICED_CENTS = 10


@click.command()
@click.argument("song")
@start_option
@end_option
@json_option
@click.option("--edited", is_flag=True, help="Give each note the pitch that the saved edits move it to.")
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path, readable=False),
    metavar="FILE",
    help="Write the notes as MIDI (.mid), or as a lead sheet (.musicxml).",
)
@library_option
def notes(
    song: str, start: float | None, end: float | None, as_json: bool, edited: bool, output: Path | None
) -> None:
    """List the notes sung, whistled or played alone in SONG, a library id or any audio file.

    Damping under 1 is an overshoot into the note, and speed is how quickly the pitch moves there. A `note`
    edit sets them as damping and natural_hz.
    """

    services = open_services()
    if output is None:
        found = services.notes.of_song(song, None, start, end, edited=edited)
    else:
        found = services.notes.export(song, output, None, start, end, edited=edited, on_warning=say)
        say(f"Wrote {counted(len(found), 'note')} to {output}.")
    if as_json:
        print_json([note.to_json() for note in found])
    elif not found:
        say("Nobody sings there.")
    elif output is None:
        key = services.notes.key(song, start, end)
        if abs(key.tuning_cents) >= _NOTICED_CENTS:
            say(f"The song is tuned {key.tuning_cents:+.0f} cents from A = 440 Hz; the names follow it.")
        headings = ("Start", "End", "Note", "Cents", "Damping", "Speed (Hz)")
        rows = (
            (
                f"{note.start:.2f}",
                f"{note.end:.2f}",
                note_name(key.semitone_of(note.pitch)),
                f"{round(100 * (note.pitch - key.semitone_of(note.pitch)) - key.tuning_cents):+}",
                f"{note.damping:.2f}",
                f"{note.natural_hz:.1f}",
            )
            for note in found
        )
        print_table(headings, rows, right=[heading for heading in headings if heading != "Note"])
