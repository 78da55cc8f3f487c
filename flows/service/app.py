"""The server's process: Prefect's API and UI, and the reports, on a socket that it inherits."""

import gc
import os
import shutil
import socket
import sys
from pathlib import Path
from threading import Thread

import uvicorn
from starlette.types import ASGIApp

from protoncap.flows.service.server import server_login


def main(descriptor: str, home: str, reports: str | None = None) -> None:
    """See `server.own_server`."""
    Thread(target=_exit_with_parent, args=[None if reports else home], daemon=True).start()
    gc.set_threshold(50_000)  # At the default, collections take a quarter of the start.
    os.environ.update(
        PREFECT_HOME=home,
        PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS="",
        PREFECT_SERVER_REGISTER_BLOCKS_ON_START="false",
        PREFECT_SERVER_UI_API_URL="/api",
        PREFECT_SERVER_UI_STATIC_DIRECTORY=f"{home}/ui",
    )
    config = uvicorn.Config(
        _app(reports), lifespan="on", log_config=None, access_log=False, timeout_graceful_shutdown=2
    )
    uvicorn.Server(config).run([socket.socket(fileno=int(descriptor))])


def _exit_with_parent(throwaway: str | None) -> None:
    os.read(sys.stdin.fileno(), 1)
    if throwaway:
        shutil.rmtree(throwaway, ignore_errors=True)
    os._exit(1)


def _app(reports: str | None) -> ASGIApp:
    from prefect.server.api.server import create_app

    if not reports:
        return create_app(ephemeral=True, final=True)

    from protoncap.flows.service.gate import gate

    url = os.environ["PREFECT_UI_URL"]
    return gate(create_app(final=True), Path(reports), login=server_login(), public_url=url)


if __name__ == "__main__":
    main(*sys.argv[1:])
