"""The `protoncap` command. A subcommand's module loads only when it is called."""

import os
from pkgutil import resolve_name

import click

from protoncap.flows.startup import collect_less_often, quick_imports

_COMMANDS = {
    "init": "drops:init",
    "learn": "drops:learn",
    "check": "drops:check",
    "run": "run:command",
    "outlook": "outlook:command",
    "forecast": "forecast:command",
    "headroom": "forecast:headroom",
    "advise": "advise:command",
    "frontier": "frontier:command",
    "plan": "plan:command",
    "growth": "growth:command",
    "beam": "beam:command",
    "serve": "serve:command",
}


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        with quick_imports():
            command: click.Command = resolve_name(f"{__name__}.{_COMMANDS[cmd_name]}")
        return command


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="protoncap")
def commands() -> None:
    """Plan the capacity of a proton therapy centre from a folder of CSV files.

    New here? Try `protoncap init mydrop --example clinic`, then `protoncap run mydrop`.
    For one answer, try `protoncap forecast mydrop --what-if demand=1.1 --format table`.
    """


def main() -> None:
    # The cores go to whole scenarios. BLAS threads would only slow the start and compete.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    collect_less_often()
    commands(prog_name="protoncap")
