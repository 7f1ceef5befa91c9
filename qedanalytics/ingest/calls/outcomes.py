"""What became of each call, by its flags and the words for its outcome, before any guess."""

import polars as pl

from qedanalytics.ingest.base.rows import Rows
from qedanalytics.ingest.cells.columns import meaning_of, names
from qedanalytics.ingest.cells.numbers import blanked
from qedanalytics.ingest.formats.other_media import skip_others

NEVER_QUEUED, OUT_OF_HOURS = "never joined a queue", "out of opening hours"

_FLAGS = ("answered", "abandoned", "diverted", "voicemail", "queued", "after_hours", "in_hours")
_YES = ["y", "yes", "true", "t", "1", "j", "ja", "oui", "si", "sí"]
_NO = ["n", "no", "false", "f", "0", "nee", "nein", "non"]
# The first that matches holds, so "abandoned in IVR" is no abandon, and "no answer" no answer.
_WORDS = {
    NEVER_QUEUED: r"\b(ivr|self ?serv\w*|not queued|never queued|pre ?queue)\b",
    OUT_OF_HOURS: r"\b(after ?hours|(out of|outside|off) (\w+ )?hours|out of office"
    r"|night service)\b",
    "blocked": r"^(blocked|busy|congestion|queue full|max ?calls)$",
    "diverted": r"\b(diverted|redirect\w*|overflow\w*|\w*time ?out|timed out|voice ?mail|call ?back"
    r"|flow ?out|outflow|dequeued?|forwarded|exit ?with\w*|exit ?empty|interflow\w*)\b",
    "abandoned": r"\b(aban\w*|missed|unanswered|no ?answer|not answer(ed)?|no available agent)\b"
    r"|^((call )?(lost|dropped|drop)|cancel(l?ed)?|break out|hang|unserved)$",
    "answered": r"\b(answered|answer|handled|connected|served|accepted)\b"
    r"|^(complete|completed|complete ?(agent|caller)|agent)$",
}
# Some systems have kinds of call for those that were lost, beside "inbound" and "outbound".
_LOST_KINDS = {"diverted": r"\bvoice ?mail\b", "abandoned": r"\b(missed|abandoned)\b"}
_OUTCOMES = ("answered", "abandoned", "diverted", "blocked")
# Wrap-up codes have an "Abandon" or a "Callback" among them, but are mostly other things.
_LEAST_KNOWN_SHARE = 0.8


def stated_outcomes(rows: Rows) -> pl.DataFrame:
    """Read what the file states of each call's fate.

    Each row gets its `outcome`, if any, the flags `answered` and `abandoned`, and the `reason` if
    it says more than that the call was lost. Rows that the file says were not offered are set
    aside.
    """
    kind = meaning_of(names(rows, "call_type"), _LOST_KINDS)
    skip_others(rows, "calls")
    why = meaning_of(names(rows, "reason"), _WORDS)
    flags = pl.DataFrame([_flag(rows, column).alias(column) for column in _FLAGS]).with_columns(
        worded=_outcome_words(rows).fill_null(kind),
        reason=blanked(why, why.is_in(["answered", "abandoned"])),
    )
    worded, reason = pl.col("worded"), pl.col("reason")
    outcome = (
        pl.when("answered")
        .then(pl.lit("answered"))
        # The reason says more of a lost call than the bare fact does.
        .when(reason.is_not_null() & ((worded == "abandoned") | ~pl.col("answered")))
        .then(reason)
        .when(reason.is_in([NEVER_QUEUED, OUT_OF_HOURS]) & pl.col("abandoned"))
        .then(reason)
        .when(worded.is_in([NEVER_QUEUED, OUT_OF_HOURS]))
        .then(worded)
        .when("abandoned")
        .then(pl.lit("abandoned"))
        .when(pl.col("diverted") | pl.col("voicemail"))
        .then(pl.lit("diverted"))
        .when((worded != "answered") | pl.col("answered").is_null())
        .then(worded)
    )
    stated = flags.select("answered", "abandoned", "reason", outcome=outcome)
    closed = flags["after_hours"] | ~flags["in_hours"]
    rows.skip(closed & stated["outcome"].ne_missing("answered"), OUT_OF_HOURS)
    rows.skip(~flags["queued"] & stated["outcome"].ne_missing("answered"), NEVER_QUEUED)
    skip_unoffered(rows, stated["outcome"])
    return stated


def skip_unoffered(rows: Rows, outcome: pl.Series) -> None:
    """Set aside the calls that never joined a queue, or that came out of opening hours."""
    for reason in (NEVER_QUEUED, OUT_OF_HOURS):
        rows.skip(outcome == reason, reason)


def _flag(rows: Rows, column: str) -> pl.Series:
    def read() -> pl.Series:
        written = names(rows, column).str.to_lowercase()
        unknown = ~written.is_in([*_YES, *_NO])
        rows.reject_cells(unknown, column, "is not yes or no", "Use Y or N.")
        return written.is_in(_YES)

    flag = rows.optional(column, "calls", read)
    return pl.repeat(None, len(rows.kept), dtype=pl.Boolean, eager=True) if flag is None else flag


def _outcome_words(rows: Rows) -> pl.Series:
    written = names(rows, "outcome")
    if not written.count():
        return written
    meant = meaning_of(written, _WORDS)
    unknown = written.is_not_null() & meant.is_null() & rows.kept
    few = unknown.sum() <= (1 - _LEAST_KNOWN_SHARE) * written.filter(rows.kept).count()
    if "outcome" in rows.named or (few and rows.is_named("outcome")):
        remedy = f"Use {', '.join(_OUTCOMES)}, or translate it with values in qed.toml."
        rows.reject_cells(unknown, "outcome", "is not an outcome", remedy)
    elif not few:
        rows.leave_out("outcome", "calls", "mostly holds other words than outcomes")
        return written.clear(len(written))
    elif unknown.any():
        rows.warn(
            f'"{rows.titles["outcome"]}" has an unknown word on {unknown.sum():,} rows, whose '
            "outcome was judged by their times. Translate it with values in qed.toml."
        )
    return meant
