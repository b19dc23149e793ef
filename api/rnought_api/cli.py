"""The `rnought` command."""

from typing import Annotated

import typer

from rnought.errors import RnoughtError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


@app.callback()
def main() -> None:
    """Analyse, simulate and sweep compartmental epidemic models."""


@app.command()
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free port.")] = 8000,
) -> None:
    """Migrate the database and serve the API. Settings are RNOUGHT_* variables."""
    # Imported here, so that the other commands need not load a web server and a database driver.
    from rnought.settings import read_settings
    from rnought_api.server import run_server

    try:
        run_server(read_settings(), host, port)
    except RnoughtError as error:
        typer.echo(f"error: {error}", err=True)
        raise typer.Exit(1) from None
