"""The `flpopt` command: its subcommands, and what each kind of failure exits with."""

import gc
import io
import os
import signal
import sys
import warnings
from collections.abc import Callable
from typing import Any

import click

import flpopt
from flpopt._cli import compiling, generating, inspecting, proofs, saving, solving, studies
from flpopt._cli.commands import INTERRUPTED, command
from flpopt._cli.streams import Guarded

EXIT_CODES = {flpopt.InputError: 2, flpopt.InfeasibleError: 3, flpopt.NoSolutionError: 4}
BROKEN_PIPE = 141  # What a shell shows for any program whose reader has left.
# Importing and compiling make many objects that stay. Python's default looks after every 700.
OBJECTS_PER_COLLECTION = 500_000

COMMANDS: dict[str, Callable[..., None]] = {
    "inspect": inspecting.inspect,
    "solve": solving.solve,
    "evaluate": solving.evaluate,
    "compare": solving.compare,
    "study": studies.study,
    "verify": proofs.verify,
    "export": proofs.export,
    "report": saving.report,
    "distances": saving.distances,
    "generate": generating.generate,
    "methods": solving.methods,
    "compile": compiling.compile_kernels,
}


class Commands(click.Group):
    """Lists its commands in the order of use, and builds only those that are asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:  # Click suggests a name from those that it holds.
            self.commands = {name: click.Command(name) for name in COMMANDS}
            return None
        return command(COMMANDS[cmd_name], cmd_name)


@click.group(
    cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(flpopt.__version__, message="flpopt %(version)s")
def app() -> None:
    """Place facilities, and prove how good the placement is."""


def run(arguments: list[str] | None = None) -> int:
    """Run a command and return its exit code."""
    try:
        app(arguments, prog_name="flpopt")
    except SystemExit as ending:
        return int(ending.code or 0)
    except tuple(EXIT_CODES) as error:
        print(f"Error: {error}", file=sys.stderr)
        return EXIT_CODES[type(error)]
    except MemoryError:
        print("Error: out of memory. Try fewer candidate sites or clients.", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return INTERRUPTED
    return 0


def main() -> None:
    """Run the command line and exit."""
    gc.set_threshold(OBJECTS_PER_COLLECTION)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    output: Any = Guarded(sys.stdout)
    errors: Any = Guarded(sys.stderr)
    sys.stdout, sys.stderr = output, errors
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # As a scheduler's Ctrl-C.
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"
    code = run()
    output.flush()
    if isinstance(output.failure, BrokenPipeError):
        code = code or BROKEN_PIPE
    elif output.failure:
        print(f"Error: Cannot write standard output: {output.failure.strerror}.", file=errors)
        code = code or EXIT_CODES[flpopt.InputError]
    threads = sys.modules.get("flpopt._core.parallel")
    if threads and threads.busy():  # A cancelled solver can take long to notice.
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(code)
    gc.freeze()  # Or Python would search all that was imported for garbage, several times.
    sys.exit(code)
