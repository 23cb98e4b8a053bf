import click

from .options import library_option, open_services
from .output import print_line, say


@click.command()
@click.option("-o", "--output", required=True, metavar="FILE.zip", help="The file to write.")
@library_option
def backup(output: str) -> None:
    """Write the whole library into one file. A server may go on running meanwhile.

    It holds your edits, takes, instruments and uploads, and every analysis. Music in your own folders is not
    copied.
    """
    print_line(str(open_services().backups.write(output, on_warning=say)))
