import logging
import os
import sys
import threading
import webbrowser
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NoReturn, TypeVar

import click
import platformdirs
from click.core import ParameterSource

from ...analysis.transcription.languages import language_code
from ...analysis.transcription.models import Model
from ..http import server
from ..http.allocator import share_one_heap
from ..http.keyring import Keyring, with_token
from ..http.logs import start_logging
from ..http.site import Site, SiteSettings, opened_site
from ..http.studio import Studio
from ..http.transcriber import TranscriptionSettings
from ..http.warming import warm_up
from ..library import Library, services_of
from .link import show_qr_code
from .options import language_option, library_option, open_library, transcribe_option, whisper_option
from .output import print_line

Command = TypeVar("Command", bound=Callable[..., Any])

# Work that has not stopped by then is cut off, as by a kill, which loses nothing that was stored.
_STOPPING_SECONDS = 3
_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)

_log = logging.getLogger(__name__)


def server_options(command: Command) -> Command:
    """Adds the options that `demo` has too."""
    options = (
        click.option(
            "--host",
            default="127.0.0.1",
            help="The address to listen on; any but loopback is guarded by an access token. "
            "Default: 127.0.0.1, or 0.0.0.0 with --https.",
        ),
        click.option(
            "--port", type=click.IntRange(0, 65535), metavar="N", help="Default: 4866, or the next free one."
        ),
        click.option(
            "--https",
            is_flag=True,
            help="Serve phones on the local network, with a certificate and an access token.",
        ),
        click.option(
            "--browser/--no-browser", "open_browser", default=True, help="Open the page. Default: yes."
        ),
    )
    for option in reversed(options):
        command = option(command)
    return command


@click.command()
@click.argument("paths", metavar="[PATH...]", nargs=-1, type=click.Path(), envvar="HUMSEEK_MUSIC")
@click.option("--watch/--no-watch", default=True, help="Follow changes in the folders. Default: yes.")
@click.option(
    "--rescan-minutes",
    type=click.FloatRange(0, 10**6),
    default=5,
    metavar="N",
    help="How often to look for changes that a network share does not report; 0 is never. Default: 5.",
)
@transcribe_option
@whisper_option
@language_option
@server_options
@click.option("--certificate", type=_FILE, help="Your own certificate for HTTPS, as PEM.")
@click.option("--key", type=_FILE, help="Its key, if that is a file of its own.")
@click.option(
    "--allow-host",
    "allowed_hosts",
    metavar="NAME",
    multiple=True,
    help="Another name that the server is reached by, such as an HTTPS proxy's. Turns the token on.",
)
@click.option("--base-path", default="", metavar="/PATH", help="Where a proxy puts the server, as /music.")
@click.option(
    "--link/--no-link", "prints_link", default=True, help="Print the link, with any token. Default: yes."
)
@library_option
def serve(
    paths: tuple[str, ...],
    watch: bool,
    rescan_minutes: float,
    transcribe: bool,
    model: str | None,
    language: str | None,
    open_browser: bool,
    prints_link: bool,
    **site: Any,
) -> None:
    """Serve the studio page and the HTTP API at once, indexing in the background.

    The library remembers each PATH, so it need be given only once. Every option can also be set in the
    environment: --base-path as HUMSEEK_BASE_PATH, and so on, and PATH as HUMSEEK_MUSIC. Where an access token
    is needed, it is HUMSEEK_TOKEN or else one that the library keeps.
    """
    if "" in paths:
        raise click.UsageError("Name the files or folders to serve, as in: humseek serve ~/Music")
    if site["key"] and not site["certificate"]:
        raise click.UsageError("--key belongs to a certificate; add --certificate.")
    transcription = TranscriptionSettings(
        transcribe, model and Model.named(model).name, language and language_code(language)
    )
    library = open_library()
    run_server(
        library,
        SiteSettings(**site),
        open_browser=open_browser,
        prints_link=prints_link,
        paths=paths or _music_asked_for(library),
        rescan_seconds=60 * rescan_minutes if watch else None,
        transcription=transcription,
    )


for _option in serve.params:
    # The library's variable has a meaning for every command already.
    if isinstance(_option, click.Option) and _option.name != "library":
        _option.envvar = "HUMSEEK" + _option.opts[0][1:].replace("-", "_").upper()


def run_server(
    library: Library, settings: SiteSettings, *, open_browser: bool, prints_link: bool = True, **options: Any
) -> NoReturn:
    """Serves until the process is told to stop. `options` are those of `Studio`."""
    share_one_heap()
    if (
        settings.is_https
        and click.get_current_context().get_parameter_source("host") == ParameterSource.DEFAULT
    ):
        settings = replace(settings, host="0.0.0.0")
    token = os.environ.get("HUMSEEK_TOKEN") or None
    with suppress(KeyboardInterrupt), opened_site(settings, Keyring(library.directory), token) as site:
        start_logging(site.access.token)
        with closing(library), closing(Studio(library, **options)) as studio:
            studio.upkeep.start()
            with server.serving(site.listener, studio, site.access, site.base_path) as serving:
                threading.Thread(target=warm_up, args=(studio,), daemon=True).start()
                try:
                    _announce(site, prints_link=prints_link, open_browser=open_browser)
                    while serving.is_alive():
                        serving.join(0.25)  # A signal may be acted on only between waits.
                    raise click.ClickException("The server has stopped answering.")
                except KeyboardInterrupt:
                    threading.Timer(_STOPPING_SECONDS, os._exit, [0]).start()
                    _log.info("Stopping.")
    # The warm-up or a request may still be inside LLVM or ONNX Runtime, which abort if Python is torn down
    # around them. Everything of ours is closed by now.
    os._exit(0)


def _announce(site: Site, *, prints_link: bool, open_browser: bool) -> None:
    access = site.access
    if prints_link:
        print_line(with_token(site.address, access.token()))
        if access.link:
            show_qr_code(access.link)
    _log.info("Serving at %s. Press Ctrl+C to stop.", site.address)
    if access.link:
        _log.info("Other devices use %s; `humseek link` prints it with its token.", access.address)
    if access.authority:
        _log.info("A phone will warn of the certificate once; docs/server.md says how to trust it.")
    elif access.link and access.link.startswith("http:"):
        _log.info("Their microphones need --https.")
    if open_browser:  # One that runs in the terminal would not return.
        link = with_token(site.local_address, access.token())
        threading.Thread(target=webbrowser.open, args=(link,), daemon=True).start()


def _music_asked_for(library: Library) -> list[str]:
    """On a first start, of someone at a terminal."""
    is_first = not (library.folders() or services_of(library).collection.count())
    while is_first and sys.stdin.isatty() and sys.stderr.isatty():
        question = (
            f"Which folder holds your music? Such as {platformdirs.user_music_dir()}, or Enter for none"
        )
        answer = click.prompt(question, "", show_default=False, err=True).strip(" '\"")
        if not answer or os.path.exists(os.path.expanduser(answer)):  # noqa: PTH110, PTH111
            return [answer] if answer else []
        click.echo("There is no such folder.", err=True)
    return []
