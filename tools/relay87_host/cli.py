"""The ``relay87`` command: gathers the modules of ``commands`` and turns errors into messages."""

import importlib
import io
import os
import pkgutil
import sys
from typing import Annotated

import typer

import relay87
from relay87_host import commands
from relay87_host.errors import InputError, Relay87Error, printable


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"relay87 {relay87.VERSION}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """A transformer differential relay (87T): replay records, simulate, and work with a board."""


def build_app() -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_root)
    for module in pkgutil.iter_modules(commands.__path__):
        if not module.name.startswith("_"):
            importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        # A channel name must not crash a console whose code page lacks its letters.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        build_app()(arguments, prog_name="relay87")
    except Relay87Error as error:
        print(f"relay87: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
    except MemoryError:
        print("relay87: out of memory; export a shorter record or fewer channels", file=sys.stderr)
        sys.exit(1)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except OSError as error:
        problem = error.strerror or str(error)
        if error.filename:
            problem = f"{error.filename}: {problem}; check the path, and that you may use it"
        print(printable(f"relay87: {problem}"), file=sys.stderr)
        sys.exit(InputError.exit_status)
