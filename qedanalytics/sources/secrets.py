"""Other libraries' error messages, without the credentials that they may quote."""

import os
import re
from collections.abc import Iterable
from urllib.parse import quote, unquote

_SECRET_NAME = re.compile(r"(?i)secret|passw|pwd|token|key|credential|connection_string")
_SHORTEST = 4  # a variable of this kind may also hold a flag such as 1


def scrubbed(error: BaseException, known: Iterable[str | None] = ()) -> str:
    """The first line of an error, with any secret of the environment or of `known` starred out."""
    named = (value for name, value in os.environ.items() if _SECRET_NAME.search(name))
    secrets = {*(value for value in named if len(value) >= _SHORTEST), *filter(None, known)}
    forms = {form for each in secrets for form in (each, quote(each, safe=""), unquote(each))}
    text = str(error) or type(error).__name__
    for form in sorted(forms, key=len, reverse=True):
        text = text.replace(form, "***")
    text = re.sub(r"(?<=://)[^/\s]*@|(?<=\?)[^\s\"']+=[^\s\"']+", "***", text)
    return text.strip().partition("\n")[0].rstrip(". ")[:300]
