"""Gives the benchmarks, and the first release's scripts, the commands' errors and exit codes."""

import functools
from collections.abc import Callable
from typing import Any

import click

from pdfmpi.errors import InputError, RunError, exit_code


def script(description: str | None) -> Callable[[Callable[..., None]], click.Command]:
    def decorate(function: Callable[..., None]) -> click.Command:
        @functools.wraps(function)
        def guarded(**options: Any) -> None:
            try:
                function(**options)
            except (InputError, RunError) as error:
                click.echo(f"error: {error}", err=True)
                raise SystemExit(exit_code(error)) from None

        return click.command(help=description)(guarded)

    return decorate
