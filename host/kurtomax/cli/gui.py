"""`kurtomax gui`."""

from pathlib import Path
from typing import Annotated

import typer

from kurtomax.cli.options import note


def gui(
    folder: Annotated[
        Path, typer.Argument(help="Holds the tests.  [default: this folder]", show_default=False)
    ] = Path(),
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the page's address.")] = False,
    http_port: Annotated[
        int, typer.Option(min=0, max=65535, show_default=False, help="Listen on this port.  [default: any free one]")
    ] = 0,
) -> None:
    """Open the whole job in the browser: set up, watch the spectrum, measure, and write the report."""
    import threading
    import webbrowser

    from kurtomax.gui.server import Server

    with Server(folder, http_port) as server:
        print(server.address, flush=True)
        note(f"The page works in {folder.resolve()}. Leave this window open; Ctrl-C stops it.")
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
        server.serve()
