"""Files that wait to be audited, with the choices made for them."""

import json
import secrets
import shutil
import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import tomli_w

from qedanalytics.app.choices import FIELDS, general_settings
from qedanalytics.app.forms import Form, typed
from qedanalytics.app.shapes import Shape, shape_id
from qedanalytics.app.uploads import Upload
from qedanalytics.core.errors import InputError
from qedanalytics.core.files.output_folder import write_all
from qedanalytics.core.words import some_of
from qedanalytics.ingest import NamedFile

MOST_FILES = 400
_LONGEST_NAME = 200
# The year belongs to one export, and would misdate the next.
_REMEMBERED = {each.name for each in FIELDS} - {"year"}
_OF_A_ROSTER = {"date_order", "decimal", "encoding"}
_CLASH = (
    "This would also change how another file here is read, since qed.toml holds only one such "
    "choice. Choose alike for both, rename that file's column, or audit them apart."
)


@dataclass
class Draft:
    """Holds the uploads in `folder`. The choices for each shape are remembered in `memory`.

    `recalled` has the fields whose choices came from there, and `refusals` the reasons why files
    were not taken.
    """

    folder: Path
    memory: Path
    uploads: dict[str, Upload] = field(default_factory=dict)
    form: Form = field(default_factory=dict)
    recalled: set[str] = field(default_factory=set)
    refusals: list[str] = field(default_factory=list)
    lock: threading.RLock = field(default_factory=threading.RLock)
    _seen: set[str] = field(default_factory=set)

    @property
    def id(self) -> str:
        """Its name in addresses."""
        return self.folder.name

    @property
    def title(self) -> str:
        """The names of its first files."""
        names = [upload.file.name for upload in list(self.uploads.values())]
        return some_of(names, 3)

    @contextmanager
    def receiving(self, name: str) -> Iterator[NamedFile]:
        """Yield a file to write an upload to. Its name is only ever shown, and is no path."""
        name = "".join(filter(str.isprintable, name))[:_LONGEST_NAME].strip() or "file"
        if len(self.uploads) >= MOST_FILES:
            raise InputError(f"{name}: an audit here takes {MOST_FILES} files at most. Join some.")
        taken = {upload.file.name for upload in self.uploads.values()}
        numbered = (f"{name} ({number})" for number in range(2, MOST_FILES + 2))
        name = next(each for each in (name, *numbered) if each not in taken)
        file = NamedFile(self.folder / secrets.token_hex(8), name)
        try:
            yield file
        except BaseException:
            file.path.unlink(missing_ok=True)
            raise
        self.uploads = self.uploads | {file.path.name: Upload(file.path.name, file)}

    def remove(self, upload_id: str) -> None:
        """Delete one upload."""
        if gone := self.uploads.get(upload_id):
            self.uploads = {key: each for key, each in self.uploads.items() if each is not gone}
            gone.file.path.unlink()

    def discard(self) -> None:
        """Delete every upload."""
        with self.lock:
            self.uploads = {}
            shutil.rmtree(self.folder, ignore_errors=True)

    def shapes(self) -> list[tuple[Shape, list[Upload]]]:
        """Group the uploads by their titles, with any choices that were last made for those."""
        encoding = general_settings(self.form)[0].get("encoding")
        groups = defaultdict(list)
        for upload in self.uploads.values():
            header, _ = upload.header(encoding)
            groups[shape_id(header) if header.titles else upload.id].append(upload)
        for key in groups.keys() - self._seen:
            self._recall(key)
        return [
            (Shape(key, *uploads[0].header(encoding), self.form), uploads)
            for key, uploads in groups.items()
        ]

    def settings(self) -> tuple[dict[str, Any], dict[str, str]]:
        """Return the content of qed.toml, and the errors of the form's fields, by name."""
        shapes = [shape for shape, _ in self.shapes() if shape.table]
        values, errors = general_settings(self.form)
        for shape in shapes:
            if columns := shape.columns():
                values.setdefault("columns", {}).setdefault(shape.table, {}).update(columns)
            if kept := shape.kept():
                rows = values.setdefault("rows", {}).setdefault(shape.table, {"keep": {}})
                rows["keep"].update(kept)
            for other in shapes:
                errors |= dict.fromkeys(shape.clashes_with(other), _CLASH)
        return values, errors

    def toml(self) -> bytes:
        """Write the choices as a qed.toml."""
        purpose = "# For qed audit, plan, schedule and nightly: give this file with --config.\n"
        return (purpose + tomli_w.dumps(self.settings()[0])).encode()

    def remember(self) -> None:
        """Keep the choices for the next file of each shape, or forget them if there are none."""
        for shape, _ in self.shapes():
            shared = _OF_A_ROSTER if shape.table == "staffing" else _REMEMBERED
            general = {name: self.form[name] for name in shared if typed(self.form, name)}
            own = {name: each for name, each in self.form.items() if name.startswith(shape.id)}
            if general or shape.columns() or shape.kept() or shape.table != shape.seems:
                write_all(self.memory, {f"{shape.id}.json": json.dumps(general | own).encode})
            else:
                (self.memory / f"{shape.id}.json").unlink(missing_ok=True)

    def start_afresh(self) -> None:
        """Clear the choices, here and for the next such files."""
        self.form, self.recalled = {}, set()
        self.remember()

    @property
    def recalled_labels(self) -> list[str]:
        """The labels of the centre's settings that were filled in from memory."""
        return [each.label for each in FIELDS if each.name in self.recalled]

    def _recall(self, key: str) -> None:
        self._seen.add(key)
        with suppress(OSError, ValueError):
            last = json.loads((self.memory / f"{key}.json").read_bytes())
            unset = {name: last[name] for name in last if not typed(self.form, name)}
            self.form, self.recalled = self.form | unset, self.recalled | unset.keys()
