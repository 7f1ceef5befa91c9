"""The calculator: `qed calc` as a form that answers as one types."""

from itertools import groupby

from fastapi import APIRouter, Request, Response

from qedanalytics.app.forms import Field, Form, field_behind, read_fields, typed
from qedanalytics.app.pages.frame import Held, Posted, page
from qedanalytics.calculator import (
    ANY,
    BACKLOG,
    CALLERS,
    GOALS,
    OF_CALLS,
    OPTIONS,
    PERIOD,
    Answer,
    Question,
    answer,
)
from qedanalytics.core.errors import InputError
from qedanalytics.core.words import sentence_case

routes = APIRouter()

_KINDS = {"period": OF_CALLS, "backlog": (BACKLOG,)}
_KIND = Field("kind", "Work", options={key: sentence_case(x[0]) for key, x in _KINDS.items()})
_FIELDS = {
    name: Field(
        name,
        option.label,
        sentence_case(option.meaning),
        option.read,
        {"": "No", "yes": "Yes"} if option.read is bool else {},
    )
    for name, option in OPTIONS.items()
}
_FIRST_QUESTION = {
    "calls": ["100"],
    "minutes": ["30"],
    "aht": ["3:00"],
    "items_a_day": ["600"],
    "hours_a_day": ["6"],
}


@routes.get("/calculator")
def last(request: Request, workspace: Held) -> Response:
    """Show the last question, or one to start from."""
    return _page(request, workspace.forms.get("calculator", _FIRST_QUESTION))


@routes.post("/calculator")
def calculate(request: Request, workspace: Held, form: Posted) -> Response:
    """Answer the form's question."""
    workspace.forms["calculator"] = form
    return _page(request, form)


def _page(request: Request, form: Form) -> Response:
    asked = _fields_of(ANY, *_KINDS.get(typed(form, "kind"), OF_CALLS))
    values, errors = read_fields(form, asked)
    found = Answer({}, [])
    if not errors:
        try:
            found = answer(Question(**values))
        except InputError as error:
            empty = [each for each in asked if each.name not in values]
            cause = field_behind(str(error), empty if str(error).startswith("Give") else asked)
            errors[cause or ""] = str(error)
    runs = groupby(filter(None, found.lines), lambda line: isinstance(line, str))
    return page(
        request,
        "calculator.html",
        fields=[_KIND, *_fields_of(ANY, PERIOD, BACKLOG)],
        more={sentence_case(group): _fields_of(group) for group in (GOALS, CALLERS)},
        shown=[_KIND, *asked],
        form=form,
        errors=errors,
        paragraphs=[list(run) for _, run in runs],
        warnings=found.warnings,
    )


def _fields_of(*groups: str) -> list[Field]:
    return [_FIELDS[name] for name, option in OPTIONS.items() if option.group in groups]
