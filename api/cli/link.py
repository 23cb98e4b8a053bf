import io
import os
import sys

import click
import segno

from ...base.errors import HumseekError
from ..http.keyring import Keyring, with_token
from .options import library_option, open_library
from .output import print_line, say


@click.command()
@click.option(
    "--new-token", is_flag=True, help="Change the token first. Every device then needs the new link."
)
@library_option
def link(new_token: bool) -> None:
    """Print the link by which other devices reach the server, with its token."""
    keyring, given_token = Keyring(open_library().directory), os.environ.get("HUMSEEK_TOKEN")
    if not (address := keyring.read("address")):
        raise HumseekError("This library has not been served to other devices; try `humseek serve --https`.")
    if new_token:
        if given_token:
            raise HumseekError("HUMSEEK_TOKEN sets the token; change that, and start the server again.")
        keyring.change_token()
        say("The old token no longer works.")
    text = with_token(address, given_token or keyring.token())
    print_line(text)
    show_qr_code(text)


def show_qr_code(text: str) -> None:
    """Only on a terminal, since a log must not hold the token in any form."""
    if sys.stdout.isatty():
        blocks = io.StringIO()
        segno.make_qr(text).terminal(blocks, compact=True, border=2)
        for row in blocks.getvalue().splitlines():
            click.secho(row, fg="bright_white", bg="black")  # Whatever the terminal's own colours are.
