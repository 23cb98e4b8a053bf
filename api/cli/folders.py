import os

import click

from .options import json_option, library_option, open_services
from .output import print_json, print_line, say


@click.command()
@click.option("--drop", "dropped", metavar="FOLDER", multiple=True, help="Look for no new music there.")
@json_option
@library_option
def folders(dropped: tuple[str, ...], as_json: bool) -> None:
    """List the folders and playlists that `index` and `serve` were given, which `serve` keeps up with."""
    services = open_services()
    if dropped:
        services.collection.drop_folders(dropped)
        say("Songs that came from there stay in the library; `humseek remove FOLDER` forgets them.")
    for folder in (remembered := services.collection.folders()):
        is_missing = not os.path.exists(folder)  # noqa: PTH110 (pathlib's raises on a share that has gone)
        if as_json:
            print_json({"path": folder, "missing": is_missing})
        else:
            print_line(f"{folder}{' (missing)' * is_missing}")
    if not remembered:
        say("There are no folders; add one with `humseek index FOLDER` or `humseek serve FOLDER`.")
