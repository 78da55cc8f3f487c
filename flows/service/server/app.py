"""The server's process: Prefect's API and UI, and the reports, on a socket that it inherits."""

import os
import shutil
import socket
import sys
from pathlib import Path
from threading import Thread

import uvicorn
from starlette.types import ASGIApp

from protoncap.flows.service.server.process import server_login
from protoncap.flows.startup import collect_less_often, quick_imports


def main(descriptor: str, home: str, lasting: str = "") -> None:
    """Serve on the socket that `process.own_server` hands over, until the parent is gone."""
    Thread(target=_exit_with_parent, args=[None if lasting else home], daemon=True).start()
    os.environ.update(
        PREFECT_HOME=home,
        PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS="",
        PREFECT_SERVER_REGISTER_BLOCKS_ON_START="false",
        PREFECT_SERVER_UI_API_URL="/api",
        PREFECT_SERVER_UI_STATIC_DIRECTORY=f"{home}/ui",
    )
    with quick_imports():
        app = _app(Path(home), bool(lasting))
    collect_less_often()
    config = uvicorn.Config(
        app, lifespan="on", log_config=None, access_log=False, timeout_graceful_shutdown=2
    )
    uvicorn.Server(config).run([socket.socket(fileno=int(descriptor))])


def _exit_with_parent(throwaway: str | None) -> None:
    os.read(sys.stdin.fileno(), 1)
    if throwaway:
        shutil.rmtree(throwaway, ignore_errors=True)
    os._exit(1)


def _app(home: Path, lasting: bool) -> ASGIApp:
    from protoncap.flows.service.server import database

    (database.use_lasting if lasting else database.use_throwaway)(home)

    from prefect.server.api.server import create_app

    database.create_if_missing()
    if not lasting:
        return create_app(ephemeral=True, final=True)

    from protoncap.flows.service.server.gate import gate
    from protoncap.flows.service.site import Site

    url = os.environ["PREFECT_UI_URL"]
    return gate(create_app(final=True), Site.load(), login=server_login(), public_url=url)


if __name__ == "__main__":
    main(*sys.argv[1:])
