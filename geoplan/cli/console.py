"""Progress and warnings go to standard error, and tables to standard output."""

import json
import logging
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TypedDict

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from geoplan.compiling import watching_compilation
from geoplan.io.outputs.terminal import escaping_output, unescaped
from geoplan.model.cautions import Cautions, caution_sentences
from geoplan.words import counted, printable


def warn(warnings: Iterable[str]) -> None:
    """Print each warning."""
    for warning in warnings:
        print(f"Warning: {printable(warning)}", file=sys.stderr)


class _AsWarnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warn([record.getMessage()])


@contextmanager
def _logged_warnings() -> Iterator[None]:
    """Print what the engine says of the cache and the cluster, which is no part of the results."""
    logger, handler = logging.getLogger("geoplan"), _AsWarnings(logging.WARNING)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)


@contextmanager
def compile_notice() -> Iterator[None]:
    """Within this, the first kernel that has to be compiled is announced, and no later one."""
    is_told = False

    def tell(is_compiling: bool) -> None:
        nonlocal is_told
        if is_compiling and not is_told:
            is_told = True
            with suppress(OSError):  # which inside Numba would be taken for a fault
                print(
                    "Compiling the propagation code for its first use. This can take a minute.",
                    file=sys.stderr,
                )

    with watching_compilation(tell):
        yield


def print_table(rows: Sequence[Sequence[str]], numeric: Sequence[int] = ()) -> None:
    """Print rows in aligned columns, never wrapped or cut. The `numeric` columns are aligned right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (
            text.rjust(w) if i in numeric else text.ljust(w)
            for i, (text, w) in enumerate(zip(row, widths, strict=True))
        )
        print(printable("  ".join(cells)).rstrip())


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None]]:
    """A callback that draws a bar on a terminal, and elsewhere writes a line for each tenth."""
    console, tenths_shown = Console(file=unescaped(sys.stderr)), -1
    columns = TextColumn("Predicting"), BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    with bar, escaping_output(), _logged_warnings():  # a bar puts streams of its own in place
        task = bar.add_task("", total=None)

        def update(done: int, total: int) -> None:
            nonlocal tenths_shown
            bar.update(task, completed=done, total=total)
            if total and not done:
                print(f"{counted(total, 'prediction')} to make.", file=sys.stderr)
                tenths_shown = 0
            elif total and bar.disable and 10 * done // total > tenths_shown:
                tenths_shown = 10 * done // total
                print(f"Predicting: {done:,} of {total:,}", file=sys.stderr)

        yield update


class _Execution(TypedDict):
    workers: int | None
    scheduler: str | None
    progress: Callable[[int, int], None]


@contextmanager
def predicting(workers: int | None, scheduler: str | None) -> Iterator[_Execution]:
    """Show a progress bar, and give the keyword arguments that say where to predict and whom to tell."""
    with progress_bar() as progress:
        yield {"workers": workers, "scheduler": scheduler, "progress": progress}


def print_json(data: object) -> None:
    """Print plain data as JSON."""
    print(json.dumps(data, indent=2, ensure_ascii=False))


def say(*lines: str) -> None:
    """Print lines that may hold users' text."""
    print(*map(printable, lines), sep="\n")


def say_cautions(cautions: Cautions) -> None:
    """Say which data are made up and which limits are unchecked, if any are."""
    for sentence in caution_sentences(cautions):
        say(sentence)
