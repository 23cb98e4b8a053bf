from typing import Any

import click

from ...base.files import cache_folder
from ..demo import write_demo
from ..http.site import SiteSettings
from .options import open_library, remember_library
from .output import say
from .serve import run_server, server_options


@click.command()
@server_options
@click.option(
    "--library",
    metavar="DIR",
    expose_value=False,
    callback=remember_library,
    help="Default: a folder apart from your own library.",
)
def demo(open_browser: bool, **site: Any) -> None:
    """Serve a few public-domain tunes, with an example hum to find one by."""

    library = open_library(str(cache_folder() / "demo"))
    say("Preparing the demo songs.")
    made = write_demo(library.directory / "demo")
    library.index([made.music])
    say(f"An example hum is at {made.hum}")
    run_server(library, SiteSettings(**site), open_browser=open_browser, example_hum=made.hum)
