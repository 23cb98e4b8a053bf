"""Every surface of the installed humseek, by the name of the file that holds a release's."""

from collections.abc import Callable
from pathlib import Path

from tests.promises.command_surface import command_flags, command_output
from tests.promises.floor import Surface
from tests.promises.http_surface import described_routes, route_answers
from tests.promises.python_surface import python_names, python_results

# Each is given an example library, the sounds that it was made of, and a folder to write in.
SURFACES: dict[str, Callable[[Path, Path, Path], Surface]] = {
    "python-names.txt": lambda library, sounds, output: python_names(),
    "python-results.txt": python_results,
    "command-flags.txt": lambda library, sounds, output: command_flags(),
    "command-output.txt": command_output,
    "routes.txt": lambda library, sounds, output: described_routes(library),
    "route-answers.txt": lambda library, sounds, output: route_answers(library, sounds),
}
