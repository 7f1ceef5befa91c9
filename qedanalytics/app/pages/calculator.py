"""The calculator: `qed calc` as a form that answers as one types."""

from itertools import groupby

from fastapi import APIRouter, Request, Response

from qedanalytics.app.forms import Field, Form, field_behind, read_fields, typed
from qedanalytics.app.pages.frame import Posted, page
from qedanalytics.calculator import ANY, BACKLOG, OPTIONS, PERIOD, Line, Question, answer
from qedanalytics.core.errors import InputError
from qedanalytics.core.words import sentence_case

routes = APIRouter()

_KINDS = {"period": PERIOD, "backlog": BACKLOG}
_KIND = Field("kind", "Work", options={key: sentence_case(kind) for key, kind in _KINDS.items()})
_FIRST_QUESTION = {
    "calls": ["100"],
    "minutes": ["30"],
    "aht": ["3:00"],
    "items_a_day": ["600"],
    "hours_a_day": ["6"],
}


@routes.get("/calculator")
def first(request: Request) -> Response:
    """Show a question to start from."""
    return _page(request, _FIRST_QUESTION)


@routes.post("/calculator")
def calculate(request: Request, form: Posted) -> Response:
    """Answer the form's question."""
    return _page(request, form)


def _page(request: Request, form: Form) -> Response:
    kind = _KINDS.get(typed(form, "kind"), PERIOD)
    fields = {
        name: Field(name, option.label, sentence_case(option.meaning), option.read)
        for name, option in OPTIONS.items()
    }
    asked = [fields[name] for name, option in OPTIONS.items() if option.group in (kind, ANY)]
    values, errors = read_fields(form, asked)
    lines: list[Line] = []
    if not errors:
        try:
            lines = answer(Question(**values)).lines
        except InputError as error:
            empty = [each for each in asked if each.name not in values]
            cause = field_behind(str(error), empty if str(error).startswith("Give") else asked)
            errors[cause or ""] = str(error)
    parts = [list(run) for _, run in groupby(filter(None, lines), lambda x: isinstance(x, str))]
    shown = {each.name for each in asked}
    return page(
        request,
        "calculator.html",
        kind=_KIND,
        fields=list(fields.values()),
        shown=shown,
        form=form,
        errors=errors,
        paragraphs=parts,
    )
