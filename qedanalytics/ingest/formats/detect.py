"""The layouts in order of precedence, and what tells a list of calls from a report or a roster."""

from dataclasses import replace

from qedanalytics.core.settings import Settings
from qedanalytics.ingest.base.layout import Layout, Sample
from qedanalytics.ingest.base.samples import are_counts, are_off_the_grid
from qedanalytics.ingest.calls.amazon_connect import CONTACT_RECORDS
from qedanalytics.ingest.calls.call_list import build_calls
from qedanalytics.ingest.calls.call_titles import CALL_COLUMNS, locate_calls
from qedanalytics.ingest.calls.call_vendors import VENDOR_CALLS
from qedanalytics.ingest.calls.technion_bank import BANK
from qedanalytics.ingest.calls.three_cx import THREE_CX
from qedanalytics.ingest.events.asterisk import QUEUE_LOG
from qedanalytics.ingest.formats.rosters import ROSTER_LAYOUTS
from qedanalytics.ingest.formats.user_mapping import with_mapping
from qedanalytics.ingest.reports.days_across import ACROSS
from qedanalytics.ingest.reports.vendors import HOME_MADE, VENDORS

_OF_CALLS_ONLY = {"call_id", "wait_s", "talk_s", "handle_s", "answered_at", "direction", "answered"}


def _are_calls(sample: Sample) -> bool:
    """A report can have a time, a wait and a talk time too, and a roster a start and an end."""
    if any(are_counts(sample.get(column, ())) for column in ("count", "answered", "abandoned")):
        return False
    if "count" in sample and not {"call_id", "answered_at"} & sample.keys():
        return are_off_the_grid(sample.get("arrived_at") or sample.get("date", ()))
    like_a_roster = {"agent", "ended_at"} <= sample.keys() or {"agent", "outcome"} <= sample.keys()
    return not like_a_roster or bool(_OF_CALLS_ONLY & sample.keys())


CALL_RECORDS = Layout(
    "call records",
    "calls",
    build_calls,
    required=("arrived_at", "talk_s"),
    optional=tuple(column for column in CALL_COLUMNS if column not in ("arrived_at", "talk_s")),
    locate=locate_calls,
    accepts=_are_calls,
    unless=("interval", "interval start", "interval start time"),
    instead={
        "arrived_at": ("date",),
        "talk_s": (
            *("handle_s", "duration_s", "answered_at", "call_id"),
            *("ended_at wait_s", "ended_at outcome", "ended_at answered", "ended_at direction"),
            *("wait_s outcome", "wait_s answered", "wait_s abandoned"),
        ),
    },
)

_LOG_LAYOUTS = (
    # They take every column, so that naming one more does not make a vendor's report home-made.
    *(report.layout(also=HOME_MADE.vocabulary.titles) for report in VENDORS),
    BANK,
    QUEUE_LOG,
    CONTACT_RECORDS,
    *THREE_CX,
    *(calls.layout() for calls in VENDOR_CALLS),
    # "Answered" and "Abandoned" with no calls offered may be the yes and no of call records.
    replace(HOME_MADE.layout(), instead={}),
    CALL_RECORDS,
    HOME_MADE.layout(),
    ACROSS,
)


def layouts_for(settings: Settings, staffing: bool) -> list[Layout]:
    """Return the layouts of a log, or of a roster, with the user's mapping laid over them."""
    return with_mapping(ROSTER_LAYOUTS if staffing else _LOG_LAYOUTS, settings)
