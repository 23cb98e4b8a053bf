"""Options that several commands share."""

from collections.abc import Callable
from functools import wraps
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ...audio.units import parse_seconds
from ...base.errors import HumseekError
from .output import preparation_lines

if TYPE_CHECKING:
    from ..library import Library
    from ..library.services import Services


class _Seconds(click.ParamType):
    name = "time"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:

        try:
            return parse_seconds(value) if isinstance(value, str) else float(value)
        except HumseekError as error:
            self.fail(str(error), param, ctx)


SECONDS = _Seconds()


def remember_library(context: click.Context, option: click.Parameter, directory: str | None) -> None:
    """`--library` may also stand before the command's name."""
    context.meta["library"] = directory or context.find_root().params.get("library")


library_option = click.option(
    "--library",
    metavar="DIR",
    expose_value=False,
    callback=remember_library,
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


def separation_options(command: Callable[..., None]) -> Callable[..., None]:
    """The command gets `method`, `device` and `jobs`."""

    @wraps(command)
    def with_one_name(method: str | None, model: str | None, **others: Any) -> None:
        command(method=method_with(method, model), **others)

    return method_option(model_option(device_option(jobs_option(with_one_name))))


def method_with(method: str | None, model: str | None) -> str | None:
    """`method_option` and `model_option` as the one name that `Library` takes."""
    if model is None:
        return method
    if method != "demucs":
        raise click.UsageError("--model names a model of Demucs; add --method demucs.")
    return f"{method}:{model}"


def chosen_directory() -> str | None:
    return click.get_current_context().meta["library"]


def open_library(default: str | None = None) -> "Library":
    """The library of `library_option`, which is closed when the command ends."""
    package = import_module("..library", __package__)  # Not before, since `--help` must be quick.
    library = click.get_current_context().with_resource(package.Library(chosen_directory() or default))
    package.services_of(library).preparation.on_change = preparation_lines()
    return library


def open_services() -> "Services":
    """The services of that library, which are all that a command calls."""
    return import_module("..library", __package__).services_of(open_library())
