"""The flags that the commands which read logs have in common."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from qedanalytics.core import typed_values
from qedanalytics.core.errors import InputError

if TYPE_CHECKING:
    from qedanalytics.core.settings import Settings

_Value = TypeVar("_Value")

FILES_HELP = "logs of intervals or calls: files, folders, patterns, s3://... or source:NAME"


def place(text: str) -> Path | str:
    """Read a flag's value as a path. An address or a source's name stays text, which keeps //."""
    return text if re.match(r"(?i)[a-z][a-z0-9+]+://|source:", text) else Path(text)


_SHARED: dict[str, dict[str, Any]] = {
    "--staffing": {
        "action": "append",
        "default": [],
        "type": place,
        "metavar": "FILE",
        "help": "a roster",
    },
    "--timezone": {"metavar": "ZONE", "help": "the centre's zone, such as Europe/Amsterdam"},
    "--config": {
        "type": Path,
        "metavar": "FILE",
        "help": "settings (default: qed.toml, if there is one)",
    },
}


def add_shared(parser: ArgumentParser, *flags: str) -> None:
    """Add these flags, which mean the same in several commands."""
    for flag in flags:
        parser.add_argument(flag, **_SHARED[flag])


def add_source_arguments(parser: ArgumentParser, out: str) -> None:
    """Add the flags of the commands that fit a model to logs or to a store."""
    add = parser.add_argument
    add("files", nargs="*", type=place, metavar="FILE", help=FILES_HELP)
    add_shared(parser, "--staffing")
    add("--store", type=Path, metavar="DIR", help="use this store, after adding any FILE to it")
    add("--out", type=Path, default=out, metavar="DIR", help="default: %(default)s")
    add("--queue", action="append", default=[], metavar="NAME", help="only this; may be repeated")
    add("--model", choices=("auto", "erlang-a", "modulated"), help="of demand (default: auto)")
    add_reading_arguments(parser)


def flag_type(read: Callable[[str], _Value]) -> Callable[[str], _Value]:
    """Let argparse show a reader's own words for a value that it refuses."""

    def checked(text: str) -> _Value:
        try:
            return read(text)
        except InputError as error:
            raise ArgumentTypeError(str(error)) from None

    return checked


day, share, factor, seconds = (
    flag_type(typed_values.day),
    flag_type(typed_values.share),
    flag_type(typed_values.factor),
    flag_type(typed_values.seconds),
)


def add_fetched_days(parser: ArgumentParser) -> None:
    """Add the flags that say which days to fetch from a database or a bucket."""
    add = parser.add_argument
    add("--from", dest="first", type=day, metavar="DATE", help="first day to fetch from a source")
    add("--to", dest="last", type=day, metavar="DATE", help="last day to fetch from a source")


def add_reading_arguments(parser: ArgumentParser) -> None:
    """Add the flags that say how logs are read."""
    add = parser.add_argument
    add_shared(parser, "--timezone")
    add("--year", type=int, help="for dates that have none")
    add("--date-order", choices=("day-first", "month-first"), help="for dates such as 03/04/2025")
    add("--encoding", metavar="NAME", help="the code page of text files, such as cp1250")
    add_shared(parser, "--config")


def settings_from(arguments: Namespace, **overrides: Any) -> "Settings":
    """Load the settings, with the reading flags and `overrides` laid over them."""
    from qedanalytics.core.settings import load_settings

    flags = {key: getattr(arguments, key) for key in ("timezone", "year", "date_order", "encoding")}
    return load_settings(arguments.config, **flags, **overrides)


def add_nightly_arguments(parser: ArgumentParser) -> None:
    """Add the flags of the commands that run the nightly flow."""
    add = parser.add_argument
    add("--inbox", type=place, metavar="DIR", help="where exports land, besides any [sources]")
    add("--store", type=Path, required=True, metavar="DIR", help="the store; made if need be")
    add("--out", type=Path, required=True, metavar="DIR", help="gets a folder for each day")
    add_shared(parser, "--config", "--timezone")
    add("--dask-scheduler", metavar="ADDRESS", help="audit the queues on this Dask cluster")


def nightly_parameters(arguments: Namespace) -> dict[str, Any]:
    """Turn those flags into the nightly flow's parameters, with absolute paths as text."""
    paths = {name: getattr(arguments, name) for name in ("inbox", "store", "out", "config")}
    parameters = {
        name: str(path.absolute()) if isinstance(path, Path) else path
        for name, path in paths.items()
    }
    return parameters | {"timezone": arguments.timezone, "dask_scheduler": arguments.dask_scheduler}
