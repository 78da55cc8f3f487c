"""The server's process: Prefect's API and UI, and the reports, on a socket that it inherits."""

import asyncio
import os
import shutil
import socket
import sys
import threading
from pathlib import Path

import uvicorn
from starlette.types import ASGIApp

from protoncap.flows.service.server import server_login


def main(descriptor: str, home: str, reports: str | None = None) -> None:
    """See `server.own_server`."""
    os.environ["PREFECT_HOME"] = home
    threading.Thread(
        target=_exit_with_parent, args=[None if reports else home], daemon=True
    ).start()
    asyncio.run(_serve(socket.socket(fileno=int(descriptor)), Path(reports) if reports else None))


def _exit_with_parent(throwaway: str | None) -> None:
    os.read(sys.stdin.fileno(), 1)
    if throwaway:
        shutil.rmtree(throwaway, ignore_errors=True)
    os._exit(1)


async def _serve(listener: socket.socket, reports: Path | None) -> None:
    app = _lasting_app(reports) if reports else await _temporary_app()
    config = uvicorn.Config(
        app, lifespan="on", log_config=None, access_log=False, timeout_graceful_shutdown=2
    )
    await uvicorn.Server(config).serve([listener])


def _lasting_app(reports: Path) -> ASGIApp:
    os.environ.setdefault("PREFECT_SERVER_UI_STATIC_DIRECTORY", f"{os.environ['PREFECT_HOME']}/ui")
    os.environ.update(
        PREFECT_SERVER_UI_API_URL="/api",
        PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS="",
        PREFECT_SERVER_REGISTER_BLOCKS_ON_START="false",
    )
    from prefect.server.api.server import create_app

    from protoncap.flows.service.gate import gate

    return gate(
        create_app(final=True),
        reports,
        login=server_login(),
        public_url=os.environ["PREFECT_UI_URL"],
    )


async def _temporary_app() -> ASGIApp:
    """Its tables are made in one step: replaying Prefect's migrations would double the start."""
    os.environ.update(
        PREFECT_SERVER_DATABASE_MIGRATE_ON_START="false",
        PREFECT_SERVER_REGISTER_BLOCKS_ON_START="false",
        PREFECT_SERVER_LOGGING_LEVEL="CRITICAL",
    )
    from prefect.server.api.server import create_app
    from prefect.server.database import provide_database_interface

    database = provide_database_interface()
    async with (await database.engine()).begin() as connection:
        await connection.run_sync(database.Base.metadata.create_all)
    return create_app(ephemeral=True, final=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
