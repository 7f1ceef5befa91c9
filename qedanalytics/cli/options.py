"""The flags that the commands which read logs have in common."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from qedanalytics.core.settings import Settings

FILES_HELP = "logs of intervals or of calls: files, folders or patterns"
_SHARED: dict[str, dict[str, Any]] = {
    "--staffing": {
        "action": "append",
        "default": [],
        "type": Path,
        "metavar": "FILE",
        "help": "a roster",
    },
    "--timezone": {"metavar": "ZONE", "help": "the centre's zone, such as Europe/Amsterdam"},
    "--config": {
        "type": Path,
        "metavar": "FILE",
        "help": "settings (default: qed.toml, if there is one)",
    },
    "--dask-scheduler": {"metavar": "ADDRESS", "help": "audit the queues on this Dask cluster"},
}


def add_shared(parser: ArgumentParser, *flags: str) -> None:
    for flag in flags:
        parser.add_argument(flag, **_SHARED[flag])


def add_source_arguments(parser: ArgumentParser, out: str) -> None:
    """For the commands that fit a model to logs or to a store."""
    add = parser.add_argument
    add("files", nargs="*", type=Path, metavar="FILE", help=FILES_HELP)
    add_shared(parser, "--staffing")
    add("--store", type=Path, metavar="DIR", help="use this store, after adding any FILE to it")
    add("--out", type=Path, default=out, metavar="DIR", help="default: %(default)s")
    add("--queue", action="append", default=[], metavar="NAME", help="only this; may be repeated")
    add("--model", choices=("auto", "erlang-a", "modulated"), help="of demand (default: auto)")
    add_reading_arguments(parser)


def day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f'"{text}" is not a day. Write it as 2025-03-04') from None


def add_reading_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add_shared(parser, "--timezone")
    add("--year", type=int, help="for dates that have none")
    add("--date-order", choices=("day-first", "month-first"), help="for dates such as 03/04/2025")
    add("--encoding", metavar="NAME", help="the code page of text files, such as cp1250")
    add_shared(parser, "--config")


def settings_from(arguments: Namespace, **overrides: Any) -> "Settings":
    from qedanalytics.core.settings import load_settings

    flags = {key: getattr(arguments, key) for key in ("timezone", "year", "date_order", "encoding")}
    return load_settings(arguments.config, **flags, **overrides)
