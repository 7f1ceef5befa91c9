"""The titles of a list of calls, and which column each is, judged with its first cells.

Titles are matched without case, spaces or marks. Within a column, ">" comes before a lower rank.
"""

import re
from collections.abc import Collection, Iterator
from functools import cache

from qedanalytics.ingest.base.layout import Header, Positions, title_key
from qedanalytics.ingest.base.samples import are_moments, are_off_the_grid, have_clocks
from qedanalytics.ingest.base.titles import (
    BEHIND_A_PREFIX,
    is_a_mean,
    shorter_forms,
    unit_in,
    without_shared_prefix,
)

_AT = "(date(and)?time|timestamp|time|date|dttm|dt|ts|at|on|epoch)"
QUEUE_ENTRY = f"(enqueued?|queued|(enter(ed)?|joined)queue|queue(entry|entered|joined|start)){_AT}?"
_MOMENTS = {
    "arrived_at": f"""{QUEUE_ENTRY} > (arrival|arrived|offered|received|presented){_AT}
        |(date)?time(arrived|offered|received|presented)|arrival|arrived
        > (start(ed)?|begin|initiat(ed|ion)|originat(ed|ion)){_AT}?
        |(date)?timestart(ed)? > timestamp|date(and)?time|time|timeofcall > created{_AT}?""",
    "answered_at": f"""(answer(ed)?|connect(ed)?|pickup|accept(ed)?){_AT}?|(date)?timeanswer(ed)?
        |(service|talk)start{_AT}?""",
    "ended_at": f"""(end(ed)?|hangup|disconnect(ed)?|finish(ed)?|stop|terminat(ed|ion)){_AT}?
        |(date)?timeend(ed)?""",
}
_LONG = "(time|duration|length)"
QUEUE_WAIT = f"(in)?queued?(wait(ing)?)?{_LONG}?|{_LONG}in(to)?queue|(net(work)?)?q{_LONG}"
_LENGTHS = {
    "wait_s": f"""wait(ing|ed)?{_LONG}? > speedofanswer|timetoanswer|answer(speed|delay)
        > {QUEUE_WAIT} > delay{_LONG}?|answertime|asa""",
    "abandon_s": f"timetoabandon|abandon(ed)?{_LONG}",
    "ring_s": f"(ring(ing)?|alert(ing)?){_LONG}?",
    "ivr_s": f"(ivr|vru|menu|prequeue){_LONG}?(spent)?|timeinivr|flow{_LONG}",
    "talk_s": f"""talk(ing)?{_LONG}?|conversation{_LONG}|durationincall|incall{_LONG}
        > billsec|connected{_LONG}|agentinteraction{_LONG}""",
    "hold_s": f"(on)?(hold(ing)?|held){_LONG}?|timeonhold",
    "wrap_s": f"(wrap(up)?|acw|after(call|contact)work){_LONG}?|worktime",
    "handle_s": f"handl(e|ing){_LONG}?|(service|processing){_LONG}|aht",
    "duration_s": "duration|length|time",
}
_YES_NO = "(yn|yesno|flag|ind|indicator)?"
_OPEN = "(business|opening|office|working)"
_LABELS = {
    "date": "(arrival|start)?date",
    "queue": """queue(name)?|csq(names?)? > skill(name|group)?|split|(ring|hunt)groups?
        |service(name)? > queue(id|number)|skill(id|number) > department > campaign(name)?
        > workgroup|linename""",
    "agent": """agent(name)?|answeredby|operator(name|id)? > agent(id|login|number)|loginid
        |handledby|partyname|user(name|id)?|users|employee(name|id)?|advisor|rep(name)?""",
    "call_id": """(call|contact|conversation|interaction|engagement|unique|session)(id|uuid)|ucid
        |callsid|uuid""",
    "caller": """caller(id|number|no)?|ani|cli|callingnumber|originatordn
        > from(number)?|(customer)?phone(number)?|customer(id|number)""",
    "switch": "(switch|pbx)(id|name)?",
    "outcome": "outcome|result|exitreason|finalstate > status|state > disposition > event",
    "reason": "(missed(call)?|end|term(ination)?|disconnect|cancel|abandon|hangup)?(reason|cause)",
    "answered": f"(is|was)?(answered|handled){_YES_NO}",
    "abandoned": f"(is|was)?(abandon(ed)?|aband){_YES_NO} > (is|was)?missed(call)?{_YES_NO}",
    "diverted": f"(is|was)?(diverted|overflow(ed)?|flowout|redirected){_YES_NO}",
    "voicemail": f"(is|was)?voicemail{_YES_NO}",
    "queued": f"(is|was)?queued{_YES_NO}",
    "after_hours": f"(is|was)?(afterhours|out(of|side){_OPEN}?hours){_YES_NO}",
    "in_hours": f"(is|was)?(in|within|during){_OPEN}hours{_YES_NO}",
    "direction": "(initial)?direction|inboundoutbound|inout|initiationmethod",
    "call_type": "type",
    "media": "media(type|name)?",
    "channel": "channel(type)?",
    "count": "calls?(count)?|offered|callsoffered|volume|incomingcalls|contacts",
}
CALL_COLUMNS = (*_MOMENTS, *_LENGTHS, *_LABELS)

_FILLER = "(call(er)?|contact|interaction|total|tot|avg|average)*"
_UNITS = {
    "ms": "ms|msecs?|millis|milliseconds?",
    "s": "s|secs?|seconds?|hh?mmss|mmss",
    "min": "mins?|minutes?",
}
_ANY_UNIT = f"(total)?((in)?({'|'.join(_UNITS.values())}))?"
_ZONE = "(utc|gmt|local)?"
_LEAST_DISTINCT = 0.9  # a few records come twice


def locate_calls(header: Header) -> Positions:
    """Find, for each column, the first title of the highest rank whose cells suit it."""
    best: dict[str, tuple[int, int]] = {}
    for at, title in enumerate(header.titles):
        whole = [title, *without_shared_prefix(title, header.titles)]
        for form in (*whole, *shorter_forms(title)):
            if meaning := _suited(dict(_meanings(title_key(form))), header.cells(at)):
                column, rank = meaning
                rank += BEHIND_A_PREFIX * (form not in whole)
                best[column] = min(best.get(column, (rank, at)), (rank, at))
                break
    arrivals = header.cells(best["arrived_at"][1]) if "arrived_at" in best else []
    means = any(is_a_mean(header.titles[best[column][1]]) for column in _LENGTHS.keys() & best)
    if means and not are_off_the_grid(arrivals):  # a report of intervals
        return {}
    if best.keys() & {"answered_at", "wait_s", "talk_s", "handle_s"} and (own := _own_id(header)):
        best.setdefault("call_id", (0, own[0]))
    return {column: [best[column][1]] for column in CALL_COLUMNS if column in best}


def _own_id(header: Header) -> list[int]:
    """A bare "ID" is the call's only in a list of calls, and if it differs from row to row."""
    titled = {at: header.cells(at) for at, x in enumerate(header.titles) if title_key(x) == "id"}
    return [at for at, cells in titled.items() if len(set(cells)) > _LEAST_DISTINCT * len(cells)]


def other_waits(header: Header, read: Collection[str]) -> list[str]:
    """List the titles, besides those `read`, that could be the wait and are not all zero."""
    return [
        title.strip()
        for at, title in enumerate(header.titles)
        if title.strip() not in read
        and any(cell.strip("0:.,") for cell in header.cells(at))
        and (_suited(dict(_meanings(title_key(title))), header.cells(at)) or ("",))[0] == "wait_s"
    ]


def is_titled(title: str, pattern: str) -> bool:
    """Say whether a title ends in `pattern`, but for its unit or zone."""
    return bool(re.search(f"({pattern}){_ANY_UNIT}{_ZONE}$", title_key(title)))


def unit_of(title: str) -> str | None:
    """Return the unit of time that a title names, if any.

    It is a word of its own, or the end of a known title that is run together, so "Admin" has none.
    """
    key, lengths = title_key(title), "|".join(_LENGTHS.values()).replace(">", "|")
    known = f"({''.join(lengths.split())})(total)?(in)?"
    ends = (unit for unit, words in _UNITS.items() if re.search(f"{known}({words})$", key))
    return unit_in(title) or next(ends, None)


@cache
def _patterns() -> list[tuple[str, int, re.Pattern[str]]]:
    return [
        (column, rank, re.compile(rf"{_FILLER}({''.join(titles.split())}){ending}"))
        for table, ending in ((_MOMENTS, _ZONE), (_LENGTHS, _ANY_UNIT), (_LABELS, ""))
        for column, ranks in table.items()
        for rank, titles in enumerate(ranks.split(">"))
    ]


def _meanings(key: str) -> Iterator[tuple[str, int]]:
    for column, rank, pattern in reversed(_patterns()):
        if pattern.fullmatch(key):
            yield column, rank
    for column in CALL_COLUMNS:
        if key == title_key(column):
            yield column, -1


def _suited(meanings: dict[str, int], cells: list[str]) -> tuple[str, int] | None:
    """ "Queued Time" may be a moment or a length, and "Answered" a moment or a yes or no."""
    moment, length, label = (
        next(((column, meanings[column]) for column in table if column in meanings), None)
        for table in (_MOMENTS, _LENGTHS, _LABELS)
    )
    own = next((each for each in (moment, length, label) if each and each[1] < 0), None)
    if own and not (moment and are_moments(cells)):
        return own
    if label and label[0] == "date":
        return moment if moment and have_clocks(cells) and are_moments(cells) else label
    if moment and (are_moments(cells) or not (length or label)):
        return moment if _may_be_moments(cells) else None
    if moment and length and length[0] == "duration_s":  # a bare "Time" is a time of day
        return moment
    if moment and label and have_clocks(cells):
        return moment
    is_number = [bool(re.match(r"[\d:]", cell)) for cell in cells]
    # A label beats a length: "Queue" holds names, which may be numbers too.
    return label or (length if any(is_number) or not cells else None)


def _may_be_moments(cells: list[str]) -> bool:
    """Seconds are no time of day."""
    return not cells or are_moments(cells) or not all(cell.isdecimal() for cell in cells[:20])
