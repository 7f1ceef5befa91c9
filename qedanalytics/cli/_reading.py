"""The flags that say how to read logs, shared by every command that reads them."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from qedanalytics._settings import Settings

FILES_HELP = "logs of intervals or of calls: files, folders or patterns"


def add_reading_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--timezone", metavar="ZONE", help="the centre's zone, such as Europe/Amsterdam")
    add("--year", type=int, help="for dates that have none")
    add("--date-order", choices=("day-first", "month-first"), help="for dates such as 03/04/2025")
    add("--encoding", metavar="NAME", help="the code page of text files, such as cp1250")
    add("--config", type=Path, metavar="FILE", help="settings (default: qed.toml, if there is one)")


def settings_from(arguments: Namespace, **overrides: Any) -> "Settings":
    from qedanalytics._settings import load_settings

    flags = {key: getattr(arguments, key) for key in ("timezone", "year", "date_order", "encoding")}
    return load_settings(arguments.config, **flags, **overrides)
