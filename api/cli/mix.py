import math
from pathlib import Path
from typing import Any, cast

import click

from ...editing.practice.settings import KEYS_SEMITONES, LEVELS, TEMPOS, MixSettings
from .options import end_option, library_option, open_services, output_option, start_option
from .output import print_line, say


class _Between(click.FloatRange):
    """Takes the minus sign that documents print and a decimal comma, and refuses NaN."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        typed = cast(Any, str(value).replace("−", "-").replace(",", "."))
        number = super().convert(typed, param, ctx)
        if math.isnan(number):
            self.fail(f"{value} is not a number.", param, ctx)
        return number


@click.command()
@click.argument("song")
@output_option
@click.option("--voice", type=_Between(*LEVELS), default=1.0, metavar="LEVEL", help="0 takes the singer out.")
@click.option(
    "--backing", type=_Between(*LEVELS), default=1.0, metavar="LEVEL", help="0 leaves only the singer."
)
@click.option("--key", type=_Between(*KEYS_SEMITONES), metavar="SEMITONES", help="Up, or down with a minus.")
@click.option("--tempo", type=_Between(*TEMPOS), metavar="FACTOR", help="0.75 is slower and longer.")
@start_option
@end_option
@click.option("--take", "take_id", type=int, metavar="ID", help="Add this take, at its own key and tempo.")
@click.option("--tune-take", is_flag=True, help="Tune that take to the song's melody.")
@click.option("--no-edits", is_flag=True, help="Leave out the edits that are saved with the song.")
@library_option
def mix(
    song: str,
    output: Path,
    voice: float,
    backing: float,
    key: float | None,
    tempo: float | None,
    start: float | None,
    end: float | None,
    take_id: int | None,
    tune_take: bool,
    no_edits: bool,
) -> None:
    """Write a practice mix of SONG, a library id or any audio file.

    Key and tempo change apart from each other, and the voice keeps its formants. --start and --end are times
    in the song, whatever the tempo.

    \b
      humseek mix 7 --voice 0 --key -2 -o karaoke.mp3
      humseek mix 7 --tempo 0.75 --start 1:02 --end 1:30 -o slow.wav
    """
    if tune_take and take_id is None:
        raise click.UsageError("--tune-take needs a take; add --take ID.")
    services = open_services()
    take = None if take_id is None else services.takes.get(take_id)
    usual_key, usual_tempo = (take.key, take.tempo) if take else (0.0, 1.0)
    settings = MixSettings(
        voice, backing, usual_key if key is None else key, usual_tempo if tempo is None else tempo
    )
    edits = [] if no_edits else None
    written = services.practice.export(
        song, output, settings, edits, start, end, take=take, tune_take=tune_take, on_warning=say
    )
    print_line(str(written))
