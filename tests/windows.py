"""The ways in which Windows differs, imitated."""

import errno
import os
import sys
from pathlib import Path
from types import SimpleNamespace


def failure(number, winerror=None, path=None, text="It failed"):
    error = OSError(number, text, path and str(path))
    error.winerror = winerror
    return error


class Windows:
    """`held` are the files that Excel has open. `away` are folders on a share that is down."""

    def __init__(self, monkeypatch):
        self.held, self.away, self._monkeypatch = set(), set(), monkeypatch
        # Only our own modules are told, since the standard library would look for Windows itself.
        ours = SimpleNamespace(platform="win32", executable=sys.executable)
        for module in (
            "core.files.os_errors",
            "core.files.open_files",
            "core.files.output_folder",
            "flows._prefect_server",
        ):
            monkeypatch.setattr(f"qedanalytics.{module}.sys", ours)
        for name in ("rename", "replace"):
            self.before(name, self._refuse_move)
        self.before("unlink", self._refuse_held)
        self.before("stat", self._refuse_away)

    def before(self, name, hook):
        """Call `hook` with the arguments of each call of that function of `os`."""
        real = getattr(os, name)

        def hooked(*arguments, **options):
            hook(*arguments)
            return real(*arguments, **options)

        self._monkeypatch.setattr(os, name, hooked)

    def _refuse_held(self, path):
        if Path(path) in self.held:
            raise failure(errno.EACCES, 32, path, "It is being used by another process")

    def _refuse_move(self, source, target):
        self._refuse_held(source)
        if any(held == Path(target) or held.is_relative_to(source) for held in self.held):
            raise failure(errno.EACCES, 5, source, "Access is denied")

    def _refuse_away(self, path):
        if isinstance(path, str | Path) and any(map(Path(path).is_relative_to, self.away)):
            raise failure(errno.ENOENT, 53, path, "The network path was not found")
