"""The command line: a file per command, thin over `Library`."""

import atexit
import gc
import os
import signal
import sys
from importlib import import_module
from typing import Any

import click

from ...base.errors import HumseekError
from ...base.files import reason_of
from ...base.interrupts import Terminated, interrupt_on_termination
from .output import damage_said, say
from .wildcards import expand_wildcards

# Each is the function of that name in the module of that name, which is imported only to run it.
COMMANDS = {
    "index": "Add files and folders to the library.",
    "search": "Find the song and the passage that you hummed, sang, played or typed.",
    "songs": "List the songs in the library.",
    "sections": "List a song's sections, and mark its chorus.",
    "remove": "Forget songs. No music file is deleted.",
    "folders": "List or drop the folders that the library was given.",
    "check": "Verify the library and rebuild its caches.",
    "backup": "Write the whole library into one file.",
    "restore": "Bring a backup back, into an empty library.",
    "transcribe": "Hear the words of songs that have no lyrics.",
    "lyrics": "Print a song's lines, or write LRC, SRT or UltraStar.",
    "pitch": "Write the sung pitch as CSV.",
    "vocals": "Split songs into vocals and accompaniment.",
    "stems": "List, add or drop songs' vocal stems, or make cleaner ones.",
    "dataset": "Write a collection's sung phrases as a data set.",
    "notes": "List the sung notes and their dynamics.",
    "edit": "Change the singing: pitch, ornaments, tuning, level.",
    "mix": "Write a practice mix: less voice, another key, another tempo.",
    "harmony": "Take out the lead voice and leave the harmony.",
    "takes": "List or remove the takes saved with a song.",
    "instrument": "Learn an instrument from single notes, and play it.",
    "serve": "Serve the studio page and the HTTP API.",
    "link": "Print the server's link for a phone, or change its token.",
    "demo": "Serve a small library of public-domain tunes.",
}
# From these, click suggests a name for one that is misspelt.
_PLACEHOLDERS = [click.Command(name) for name in COMMANDS]


class _Humseek(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return getattr(import_module(f".{cmd_name}", __name__), cmd_name)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        """The one error handler: a line on standard error, and no traceback."""
        try:
            with damage_said():
                return super().invoke(ctx)
        except HumseekError as error:
            say(str(error))
        except BrokenPipeError:
            raise  # `humseek songs | head`, which click ends quietly.
        except OSError as error:
            say(f"{os.fsdecode(error.filename)}: {reason_of(error)}" if error.filename else reason_of(error))
        except MemoryError:
            say("Out of memory; try a shorter passage, or fewer --jobs.")
        except KeyboardInterrupt as stop:
            say("Stopped.")
            ctx.exit(128 + (stop.signal_number if isinstance(stop, Terminated) else signal.SIGINT))
        raise click.exceptions.Exit(1)


@click.group(
    "humseek", cls=_Humseek, commands=_PLACEHOLDERS, context_settings={"help_option_names": ["-h", "--help"]}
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
    interrupt_on_termination()
    # A title that the terminal's encoding lacks should not end the command.
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="replace")
    arguments = expand_wildcards(sys.argv[1:]) if os.name == "nt" else sys.argv[1:]
    cli(arguments, prog_name="humseek", windows_expand_args=False)
