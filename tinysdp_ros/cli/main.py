"""Picks the subcommand, and turns its failures into messages and exit statuses.

Each subcommand is a module here with `add_arguments(parser)` and `run(args) -> int`; its docstring is its help.
Only the chosen one is imported, so the planner's commands work where ROS is not installed.
"""

from __future__ import annotations

import argparse
import importlib
import os
import sys
from collections.abc import Sequence

COMMANDS = {
    "simulate": "fly scenarios in closed loop on the planner's model, without ROS",
}
SUCCESS, FAILED_RUN, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Runs the command line and returns its exit status."""
    # The matrices are tiny, so BLAS threads only fight the other processes. This must precede NumPy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        return _run(words)
    except KeyboardInterrupt:
        print("tinysdp: interrupted", file=sys.stderr)
        return INTERRUPTED


def report(error: Exception) -> None:
    """Prints a failure that is the input's or the machine's, and so needs no traceback."""
    if isinstance(error, OSError) and error.filename and error.strerror:
        print(f"tinysdp: error: {error.filename}: {error.strerror}", file=sys.stderr)
    else:
        print(f"tinysdp: error: {error}", file=sys.stderr)


def _run(words: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="tinysdp",
        description="Certified obstacle avoidance for small quadrotors.",
        epilog="`tinysdp COMMAND --help` describes each command.",
    )
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", dest="command", required=True)
    commands = {
        name: subparsers.add_parser(name, help=summary, formatter_class=argparse.RawDescriptionHelpFormatter)
        for name, summary in COMMANDS.items()
    }
    name = words[0] if words and words[0] in commands else parser.parse_args(words).command

    from ..planning.checks import InputError

    try:
        module = importlib.import_module(f".{name}", __package__)
        commands[name].description = module.__doc__
        module.add_arguments(commands[name])
        return int(module.run(commands[name].parse_intermixed_args(words[1:])))
    except ModuleNotFoundError as error:
        report(ImportError(f"`tinysdp {name}` needs {error.name}, which is not installed"))
    except (InputError, OSError) as error:
        report(error)
    return BAD_INPUT
