"""Options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ... import api
from ...audio.units import parse_seconds
from ...base.errors import HumseekError
from .output import preparation_lines

if TYPE_CHECKING:
    from ..library.services import Services


class _Seconds(click.ParamType):
    name = "time"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:

        try:
            return parse_seconds(value) if isinstance(value, str) else float(value)
        except HumseekError as error:
            self.fail(str(error), param, ctx)


SECONDS = _Seconds()

library_option = click.option(
    "--library",
    "library_directory",
    metavar="DIR",
    help="Where the library is kept. Default: HUMSEEK_LIBRARY, else your user data folder.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
start_option = click.option("--start", type=SECONDS, help="Where to begin: seconds, or 1:23.5.")
end_option = click.option("--end", type=SECONDS, help="Where to end: seconds, or 1:23.5.")
output_option = click.option(
    "-o",
    "--output",
    required=True,
    type=click.Path(path_type=Path, readable=False),
    metavar="OUT",
    help="The file to write: .wav, .flac, .mp3 or .opus.",
)
folder_option = click.option(
    "-o", "--output", "folder", required=True, metavar="DIR", help="The folder to write into."
)
method_option = click.option(
    "--method",
    type=click.Choice(["neural", "rpca", "demucs"]),
    help="How to hear the voice. Default: neural.",
)
model_option = click.option(
    "--model", metavar="NAME|FOLDER", help="The model for --method demucs. Default: htdemucs."
)
device_option = click.option(
    "--device", metavar="cpu|cuda|mps", help="Where Demucs runs. Default: a graphics card, if there is one."
)
whisper_option = click.option(
    "--model",
    metavar="tiny|base|small|turbo|FOLDER",
    help="The Whisper to use. Default: one that is on disk, else small for songs and base for queries.",
)
language_option = click.option(
    "--language",
    metavar="CODE",
    multiple=True,
    callback=lambda context, option, codes: ",".join(codes) or None,
    help="What is sung, such as en, or fr,en for a song in both. Default: found for each verse.",
)
transcribe_option = click.option(
    "--transcribe", is_flag=True, help="Then hear the words of songs that have none, as `transcribe` does."
)
jobs_option = click.option(
    "--jobs",
    type=click.IntRange(1, 1024),
    metavar="N",
    help="Songs to work on at once. Default: one per core.",
)
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Work on the machines of this Dask scheduler."
)


def method_with(method: str | None, model: str | None) -> str | None:
    """`method_option` and `model_option` as the one name that `Library` takes."""
    if model is None:
        return method
    if method != "demucs":
        raise click.UsageError("--model names a model of Demucs; add --method demucs.")
    return f"{method}:{model}"


def chosen_directory(directory: str | None) -> str | None:
    """That of `library_option`, which may also stand before the command's name."""
    return directory or click.get_current_context().find_root().params.get("library")


def open_library(directory: str | None) -> "api.Library":
    """The library of `library_option`, which is closed when the command ends."""
    library = click.get_current_context().with_resource(api.Library(chosen_directory(directory)))
    api.library.services_of(library).preparation.on_change = preparation_lines()
    return library


def open_services(directory: str | None) -> "Services":
    """The services of that library, which are all that a command calls."""
    library = open_library(directory)  # First, since this is what imports `api.library`.
    return api.library.services_of(library)
