"""The `protoncap` command. Each subcommand is a module that loads only when it is called."""

import os
from importlib import import_module

import click

from protoncap.flows.parallel.startup import quick_imports

_COMMANDS = (
    "init",
    "check",
    "run",
    "frontier",
    "plan",
    "outlook",
    "forecast",
    "headroom",
    "advise",
    "growth",
    "beam",
    "learn",
    "serve",
)


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        with quick_imports():
            command: click.Command = import_module(f"{__name__}.{cmd_name}").command
        return command


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="protoncap")
def _protoncap() -> None:
    """Plan the capacity of a proton therapy centre from a folder of CSV files.

    New here? Try `protoncap init mydrop --example clinic`, then `protoncap run mydrop`.
    """


def main() -> None:
    # The cores go to whole scenarios. BLAS threads would only slow the start and compete.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    _protoncap(prog_name="protoncap")
