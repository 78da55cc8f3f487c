"""Prefect's database. Making one takes seconds, so an empty one is kept in the user's cache."""

import asyncio
import os
import sqlite3
from contextlib import closing, suppress
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from protoncap.flows.drop import BadInput
from protoncap.flows.runs.output import write_whole

ADDRESS = "PREFECT_SERVER_DATABASE_CONNECTION_URL"
_SQLITE, _POSTGRES = "sqlite+aiosqlite", "postgresql+asyncpg"
_HISTORY_DAYS = 400


def check_address() -> None:
    """Raise BadInput for an address that Prefect cannot use. It may hold a password."""
    with suppress(ArgumentError, ValueError):
        if ADDRESS not in os.environ or make_url(os.environ[ADDRESS]).drivername in (
            _SQLITE,
            _POSTGRES,
        ):
            return
    raise BadInput.of(f"{ADDRESS}: write it as {_POSTGRES}://user:password@host/database.")


def use_throwaway(home: Path) -> None:
    """Use a database in `home`, whatever is set for the service, or in a .env or prefect.toml."""
    os.environ[ADDRESS] = _address(home / "prefect.db")
    os.environ["PREFECT_SERVER_DATABASE_MIGRATE_ON_START"] = "false"


def use_lasting(home: Path) -> None:
    """The user's own choice of database, or of how long history is kept, comes first."""
    chosen = any(name.endswith(("_CONNECTION_URL", "_DRIVER")) for name in _prefect_variables())
    if not chosen and {"?", "%"} & set(str(home)):  # Prefect's own address would not quote them.
        os.environ[ADDRESS] = _address(home / "prefect.db")
    vacuum = "PREFECT_SERVER_SERVICES_DB_VACUUM"
    os.environ.setdefault(f"{vacuum}_ENABLED", "events,flow_runs")
    os.environ.setdefault(f"{vacuum}_RETENTION_PERIOD", str(_HISTORY_DAYS * 24 * 3600))


def create_if_missing() -> None:
    """Call it once Prefect's environment is set. It leaves PostgreSQL to Prefect."""
    from prefect.server.database import provide_database_interface

    database = provide_database_interface()
    url = make_url(database.database_config.connection_url)
    if url.drivername != _SQLITE or not url.database or ":memory:" in url.database:
        return
    path = Path(url.database)
    if any(path.parent.glob(f"{path.name}*")):
        return
    if empty := _cached():
        write_whole(path, empty)
        return
    asyncio.run(database.create_db())
    with suppress(OSError, RuntimeError), closing(sqlite3.connect(path)) as made:
        empty = made.serialize()
        _cache().mkdir(mode=0o700, parents=True, exist_ok=True)
        write_whole(_cache() / _name(empty), empty)


def _prefect_variables() -> list[str]:
    return [name for name in os.environ if name.startswith("PREFECT_") and "DATABASE" in name]


def _address(path: Path) -> str:
    return URL.create(_SQLITE, database=str(path)).render_as_string()


def _cache() -> Path:
    root = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return root / "protoncap" / f"prefect-{version('prefect')}"


def _name(content: bytes) -> str:
    """A file that is named for its content shows whether it has been damaged."""
    return f"{sha256(content).hexdigest()}.db"


def _cached() -> bytes | None:
    with suppress(OSError, RuntimeError):  # The user may have no home.
        for path in _cache().glob("*.db"):
            if _name(content := path.read_bytes()) == path.name:
                return content
            path.unlink()
    return None
