import os
import socket
import threading
import webbrowser
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, NoReturn, TypeVar

import click

from ...analysis.transcription.languages import language_code
from ...analysis.transcription.models import Model
from ...base.paths import canonical
from ...indexer.report import IndexReport
from ..http import server
from ..http.allocator import share_one_heap
from ..http.guard import Access
from ..http.studio import Studio
from ..http.transcriber import TranscriptionSettings
from ..http.warming import warm_up
from ..library import Library
from .options import language_option, library_option, open_library, transcribe_option, whisper_option
from .output import counted, print_line, say, say_failures
from .transcribe import tell_of

Command = TypeVar("Command", bound=Callable[..., Any])

_EVERY_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def server_options(command: Command) -> Command:
    """Adds the options that become `run_server`'s `host`, `port` and `open_browser`."""
    options = (
        click.option(
            "--host",
            default="127.0.0.1",
            show_default=True,
            help="The address to listen on. Any but loopback is guarded by an access token.",
        ),
        click.option(
            "--port", type=click.IntRange(0, 65535), metavar="N", help="Default: 4866, or the next free one."
        ),
        click.option(
            "--browser/--no-browser", "open_browser", default=True, help="Open the page. Default: yes."
        ),
    )
    for option in reversed(options):
        command = option(command)
    return command


@click.command()
@click.argument("paths", metavar="[PATH...]", nargs=-1)
@transcribe_option
@whisper_option
@language_option
@server_options
@click.option(
    "--allow-host",
    "allowed_hosts",
    metavar="NAME",
    multiple=True,
    help="Another name that the server is reached by, such as an HTTPS proxy's. Turns the token on.",
)
@library_option
def serve(
    paths: tuple[str, ...],
    transcribe: bool,
    model: str | None,
    language: str | None,
    library_directory: str | None,
    **options: Any,
) -> None:
    """Serve the studio page and the HTTP API at once, indexing PATH in the background.

    Where an access token is needed, it is HUMSEEK_TOKEN or else a new one, which is printed in the link.
    """
    if "" in paths:
        raise click.UsageError("Name the files or folders to serve, as in: humseek serve ~/Music")
    transcription = TranscriptionSettings(
        transcribe, model and Model.named(model).name, language and language_code(language), say, tell_of
    )
    run_server(open_library(library_directory), paths, transcription=transcription, **options)


def run_server(
    library: Library,
    paths: Sequence[str | os.PathLike[str]],
    *,
    host: str,
    port: int | None,
    open_browser: bool,
    allowed_hosts: Sequence[str] = (),
    example_hum: Path | None = None,
    transcription: TranscriptionSettings | None = None,
) -> NoReturn:
    """Prints the page's address on standard output, and serves until the process is told to stop."""

    host = host.strip("[]")
    if not host:
        raise click.UsageError("Give --host an address, such as 127.0.0.1 or 0.0.0.0.")
    access = Access.of(host, allowed_hosts=allowed_hosts, token=os.environ.get("HUMSEEK_TOKEN") or None)
    folders = [Path(canonical(path)) for path in paths]
    share_one_heap()
    with (
        suppress(KeyboardInterrupt),
        closing(library),
        server.listen(host, port) as listener,
        closing(
            Studio(
                library,
                folders,
                example_hum=example_hum,
                on_indexed=_say_indexed,
                transcription=transcription,
            )
        ) as studio,
    ):
        port = int(listener.getsockname()[1])
        url = server.page_url(_EVERY_ADDRESS.get(host, host), port, access.token)
        if folders:
            studio.index_folders()
        else:
            studio.transcriber.follow_indexing()
        threading.Thread(target=warm_up, args=(studio,), daemon=True).start()
        print_line(url)
        say("humseek is serving at that address. Press Ctrl+C to stop.")
        if host in _EVERY_ADDRESS:
            say(f"From other devices: {server.page_url(socket.gethostname(), port, access.token)}")
            say("Their microphones need HTTPS; docs/http.md says how to get it.")
        if open_browser:
            # A browser that runs in the terminal would not return.
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        server.serve(listener, studio, access)
    # The warm-up or a request may still be inside LLVM or ONNX Runtime, which abort if Python is torn down
    # around them. Everything of ours is closed by now.
    os._exit(0)


def _say_indexed(report: IndexReport) -> None:
    say_failures(report.failed)
    if songs := report.added + report.updated + report.moved + report.unchanged:
        say(f"Indexed {counted(songs, 'song')}, {report.added:,} of them new.")
    elif not (report.failed or report.cancelled):
        say("No music was found there.")
