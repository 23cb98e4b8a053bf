from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ...audio.io.encode import format_of
from ...audio.units import note_name, parse_pitch
from ...base.errors import HumseekError
from ...indexer.scan import scan
from .options import end_option, json_option, library_option, open_services, output_option, start_option
from .output import counted, print_json, print_line, print_table, say

if TYPE_CHECKING:
    from ..library.studio.performer import Performance

model_argument = click.argument("model")


@click.group()
def instrument() -> None:
    """Learn an instrument from recordings of single notes, and play it.

    MODEL is an instrument file, a name in the library, or a built-in: cello, piano or trumpet.
    """


@instrument.command()
@click.argument("notes", metavar="NOTE...", nargs=-1, required=True)
@click.option("-o", "--output", metavar="MODEL", help="The instrument file to write.")
@click.option("--name", help="Keep the instrument in the library under this name.")
@click.option("--credit", default="", help="Whose recordings these are, to be kept with the instrument.")
@library_option
def fit(notes: tuple[str, ...], output: str | None, name: str | None, credit: str) -> None:
    """Learn an instrument. Each NOTE is a recording of one note, or a folder of them."""

    if output is None and name is None:
        raise click.UsageError("Give -o MODEL to write a file, or --name NAME to keep it in the library.")
    services = open_services()
    files = [file for note in notes for file in _recordings(note)]
    if output is not None:
        services.outputs.check(output, *files)
    fitted = services.instruments.fit(files, name=name, credit=credit)
    if output is not None:
        services.instruments.export(fitted.instrument, output, on_warning=say)
    for note in fitted.left_out:
        say(str(note))
    pitches = fitted.instrument.pitches
    print_line(f"Fitted {counted(len(pitches), 'note')}: {' '.join(map(note_name, pitches))}")
    if fitted.left_out:
        click.get_current_context().exit(1)


@instrument.command()
@model_argument
@click.option("--pitch", required=True, help="A MIDI number such as 60, or a name such as F#4.")
@click.option("--seconds", type=click.FloatRange(0.02, 120), default=2.0, show_default=True, metavar="S")
@output_option
@library_option
def render(model: str, pitch: str, seconds: float, output: Path) -> None:
    """Play one note."""

    try:
        midi = parse_pitch(pitch)
    except HumseekError as error:
        raise click.BadParameter(str(error), param_hint="--pitch") from error
    services = open_services()
    output = services.outputs.check(output, Path(model))
    format_of(output)
    played = services.performer.note(_file_or_name(model), midi, seconds)
    services.outputs.write_sound(output, played.sound, on_warning=say)
    _warn(played)


@instrument.command()
@model_argument
@click.argument("song", metavar="SONG_OR_MIDI")
@output_option
@start_option
@end_option
@click.option("--mix", is_flag=True, help="Put the instrument in the singer's place, over the backing.")
@click.option(
    "--transpose", type=click.FloatRange(-48, 48), default=0, metavar="SEMITONES", help="Move the melody."
)
@click.option("--expression", is_flag=True, help="Also follow the singer's own slides, vibrato and swells.")
@library_option
def play(
    model: str,
    song: str,
    output: Path,
    start: float | None,
    end: float | None,
    mix: bool,
    transpose: float,
    expression: bool,
) -> None:
    """Play the melody of a song, a hum or a MIDI file. A song's saved edits are followed."""

    played = open_services().performer.export(
        _file_or_name(model),
        song,
        output,
        None,
        start,
        end,
        mix=mix,
        transpose=transpose,
        expression=expression,
        on_warning=say,
    )
    _warn(played)


@instrument.command("list")
@json_option
@library_option
def list_instruments(as_json: bool) -> None:
    """List the built-in instruments and the library's own."""

    kept = open_services().instruments.all()
    if as_json:
        for one in kept:
            print_json(asdict(one))
        return
    rows = (
        (one.name, len(one.pitches), f"{note_name(one.pitches[0])}-{note_name(one.pitches[-1])}", one.credit)
        for one in kept
    )
    print_table(["Name", "Notes", "Range", "Credit"], rows, right=["Notes"])


@instrument.command()
@model_argument
@click.argument("name")
@library_option
def keep(model: str, name: str) -> None:
    """Keep an instrument file in the library as NAME."""
    open_services().instruments.save(name, _file_or_name(model))


@instrument.command()
@click.argument("name")
@click.option("-o", "--output", metavar="MODEL", required=True, help="The instrument file to write.")
@library_option
def export(name: str, output: str) -> None:
    """Write one of the library's instruments to a file."""
    open_services().instruments.export(name, output, on_warning=say)


@instrument.command()
@click.argument("name")
@library_option
def remove(name: str) -> None:
    """Forget one of the library's instruments."""
    open_services().instruments.remove(name)


def _recordings(note: str) -> list[Path]:

    return (
        sorted(Path(file.path) for file in scan([Path(note)]).files.values())
        if Path(note).is_dir()
        else [Path(note)]
    )


def _file_or_name(model: str) -> Path | str:
    path = Path(model)
    return path if path.is_file() or path.name != model or path.suffix == ".instrument" else model


def _warn(performance: "Performance") -> None:
    for warning in performance.warnings:
        say(f"Warning: {warning}")
