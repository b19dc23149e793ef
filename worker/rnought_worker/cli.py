"""The `rnought-worker` command."""

import typer

from rnought import logs
from rnought.errors import RnoughtError
from rnought.settings import read_settings
from rnought_worker.cluster import run_worker

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)


@app.command()
def work() -> None:
    """Compute the jobs of a cluster. Needs RNOUGHT_DATABASE_URL and RNOUGHT_BROKER_URL."""
    try:
        settings = read_settings()
        logs.configure(settings)
        raise typer.Exit(run_worker(settings))
    except RnoughtError as error:
        typer.echo(f"error: {error}", err=True)
        raise typer.Exit(1) from None
