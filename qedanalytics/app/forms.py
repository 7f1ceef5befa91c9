"""The fields of a form: reading what was typed, and which field an error is about."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from qedanalytics.core.errors import InputError
from qedanalytics.core.words import sentence_case

# As a browser sends it: each name with its values.
Form = dict[str, list[str]]


@dataclass(frozen=True)
class Field:
    """A box to type in, or with `options` a list to choose from, by value and label.

    `flag` is the command's word for it, where that is not its name.
    """

    name: str
    label: str
    hint: str = ""
    read: Callable[[str], Any] = str
    options: Mapping[str, str] = field(default_factory=dict)
    placeholder: str = ""
    flag: str = ""


def typed(form: Form, name: str) -> str:
    """Return what stands in a field."""
    return next(iter(form.get(name, ())), "").strip()


def read_fields(form: Form, fields: Iterable[Field]) -> tuple[dict[str, Any], dict[str, str]]:
    """Read the fields that are filled in, and return their values and their errors, by name."""
    values, errors = {}, {}
    for each in fields:
        if text := typed(form, each.name):
            try:
                values[each.name] = each.read(text)
            except InputError as error:
                errors[each.name] = sentence_case(f"{str(error).rstrip('.')}.")
    return values, errors


def field_behind(error: str, fields: Iterable[Field]) -> str | None:
    """Name the first field that an error speaks of, by its flag or as a setting."""
    places = {}
    for each in fields:
        flag = each.flag or f"--{each.name.replace('_', '-')}"
        pattern = rf'{flag}(?![\w-])|^{each.name} must|setting "{each.name}"|Set {each.name} ='
        if found := re.search(pattern, error):
            places[each.name] = found.start()
    return min(places, key=places.__getitem__, default=None)
