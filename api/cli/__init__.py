"""The command line: a file per command, thin over `Library`, importing what is heavy only when run."""

import atexit
import gc
import os
import signal
import sys
from typing import Any

import click

from ...audio.errors import HumseekError
from ...audio.files import reason_of
from .check import check
from .demo import demo
from .edit import edit
from .harmony import harmony, takes
from .index import index
from .instrument import instrument
from .notes import notes
from .output import say
from .pitch import pitch
from .remove import remove
from .search import search
from .serve import serve
from .songs import songs
from .vocals import vocals
from .wildcards import expand_wildcards

COMMANDS = [
    index,
    search,
    songs,
    remove,
    check,
    pitch,
    vocals,
    notes,
    edit,
    harmony,
    takes,
    instrument,
    serve,
    demo,
]


class _Humseek(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        """The one error handler: a line on standard error, and no traceback."""
        try:
            return super().invoke(ctx)
        except HumseekError as error:
            say(str(error))
        except BrokenPipeError:
            raise  # `humseek songs | head`, which click ends quietly.
        except OSError as error:
            say(f"{os.fsdecode(error.filename)}: {reason_of(error)}" if error.filename else reason_of(error))
        except MemoryError:
            say("Out of memory; try a shorter passage, or fewer --jobs.")
        except KeyboardInterrupt:
            say("Stopped.")
            ctx.exit(128 + signal.SIGINT)
        raise click.exceptions.Exit(1)


@click.group(
    "humseek", cls=_Humseek, commands=COMMANDS, context_settings={"help_option_names": ["-h", "--help"]}
)
@click.version_option(package_name="humseek", message="humseek %(version)s")
@click.option("--library", metavar="DIR", hidden=True)
def cli(library: str | None) -> None:
    """Hum a tune, land on that passage in your own music, and work on the singing."""


def main() -> None:
    # Imports make a great many objects that never die. Searching them for garbage, on the way in and
    # again on the way out, is a good part of a short command's time.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    # A title that the terminal's encoding lacks should not end the command.
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="replace")
    arguments = expand_wildcards(sys.argv[1:]) if os.name == "nt" else sys.argv[1:]
    cli(arguments, prog_name="humseek", windows_expand_args=False)
