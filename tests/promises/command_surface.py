"""What the `humseek` command offers: its commands and flags, and the fields that they print."""

import json
from collections.abc import Iterator
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from unittest.mock import patch

import click
from click.testing import CliRunner, Result

from tests.promises.floor import NEEDS, Surface, json_facts


@cache
def top_command() -> click.Group:
    """Whatever the installed script would run, wherever in the package that lives."""
    (script,) = entry_points(group="console_scripts", name="humseek")
    with patch.object(click.Command, "main", autospec=True) as run:
        script.load()()
    return run.call_args.args[0]


def command_flags() -> Surface:
    return dict(_commands(top_command(), "humseek", parent=None))


def command_output(library_folder: Path, sounds: Path, output: Path) -> Surface:
    def run(*arguments: str | Path) -> Result:
        words = [*map(str, arguments), "--library", str(library_folder)]
        return CliRunner().invoke(top_command(), words, catch_exceptions=False)

    def printed(*arguments: str | Path) -> set[str]:
        result = run(*arguments, "--json")
        facts = {fact for line in result.stdout.splitlines() for fact in json_facts(json.loads(line))}
        return facts | {f"exits with {result.exit_code}"}

    def columns(path: Path) -> set[str]:
        header = path.read_text().splitlines()[0].split(",")
        return {f"{name} in column {place}" for place, name in enumerate(header, start=1)}

    solo, duet, broken = (sounds / "music" / name for name in ("solo.mp3", "duet.ogg", "broken.mp3"))
    singing = ("--guide", sounds / "lead.ogg", "--score", sounds / "harmony.ogg")
    surface = {
        "check --json": printed("check"),
        "harmony --score --json": printed("harmony", duet, *singing, "--lines", output / "lines.csv"),
        "index --json, with a broken file": printed("index", sounds / "music"),
        "instrument list --json": printed("instrument", "list"),
        "notes --json": printed("notes", solo, "--end", "0:04"),
        "search --json": printed("search", sounds / "hum.ogg"),
        "search --json, with a broken query": printed("search", broken),
        "search --text --json": printed("search", "--text", "marmalade"),
        "songs --failed --json": printed("songs", "--failed"),
        "songs --json": printed("songs"),
        "takes --json": printed("takes", duet),
    }
    run("pitch", duet, "-o", output)
    return surface | {"harmony --lines": columns(output / "lines.csv"), "pitch": columns(output / "duet.csv")}


def _commands(
    command: click.Command, name: str, parent: click.Context | None
) -> Iterator[tuple[str, set[str]]]:
    context = command.context_class(command, parent, **command.context_settings)
    parameters = command.get_params(context)
    arguments = [one for one in parameters if isinstance(one, click.Argument)]
    options = [one for one in parameters if isinstance(one, click.Option)]
    facts = {fact for option in options for fact in _option_facts(option)}
    for place, argument in enumerate(arguments, start=1):
        facts |= set(_argument_facts(argument, f"argument {place}"))
    yield name, facts
    if isinstance(command, click.Group):
        for word in command.list_commands(context):
            yield from _commands(command.get_command(context, word), f"{name} {word}", context)


def _argument_facts(argument: click.Argument, name: str) -> Iterator[str]:
    yield name
    if argument.nargs == -1:
        yield f"{name} may repeat"
    if argument.required:
        yield NEEDS + name


def _option_facts(option: click.Option) -> Iterator[str]:
    for flag in (*option.opts, *option.secondary_opts):
        yield f"{flag} stands alone" if option.is_flag else f"{flag} takes a value"
        if option.multiple:
            yield f"{flag} may repeat"
        if not option.is_flag and isinstance(option.default, int | float | str):
            yield f"{flag} defaults to {option.default}".rstrip()
        for choice in getattr(option.type, "choices", ()):
            yield f"{flag} may be {choice}"
    if option.required:
        yield NEEDS + option.opts[0]
