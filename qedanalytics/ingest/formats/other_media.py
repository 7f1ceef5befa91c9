"""Rows of other things than incoming calls, as columns of direction and channel show them."""

from qedanalytics.core.settings import Table
from qedanalytics.ingest.base.rows import Rows
from qedanalytics.ingest.cells.columns import names, words

KIND_COLUMNS = ("direction", "call_type", "media", "channel")

_INCOMING = r"^(in|i|ib)$|\b(inbound|incoming|entrant|eingehend|inkomend|entrante)"
_NOT_INCOMING = (
    r"^(out|o|ob)$|\b(outbound|outgoing|outdial|internal|intern|interne|consult|manual|dialer"
    r"|dialler|preview|predictive|progressive|monitor|3rd party|click ?(2|to) ?call"
    r"|sortant|ausgehend|uitgaand|saliente)"
)
_VOICE = r"^(voice|calls?|(tele)?phone( call)?|telephony|voix|voz|sprache|pstn|voip|voice call)$"
_OTHER_MEDIA = (
    r"\b(chat|webchat|e ?mail|sms|text|messag\w+|task|social|whatsapp|fax|video|callback"
    r"|voice ?mail|co ?browse|work ?item)\b"
)
# A channel of "phone", "email" and "radio" says where the customer heard of the firm.
_LEAST_MEDIA_SHARE = 0.8


def skip_others(rows: Rows, table: Table) -> None:
    """Set aside outbound, internal and consult calls, and other media. A column whose values say
    nothing of these is not read."""
    for column in KIND_COLUMNS:
        if column not in rows.cells:
            continue
        written = names(rows, column)
        values = written.unique().drop_nulls()
        plain = words(values)
        voice, medium = plain.str.contains(_VOICE), plain.str.contains(_OTHER_MEDIA)
        outgoing = plain.str.contains(_NOT_INCOMING) & ~plain.str.contains(r"^(in|inbound) ")
        if column == "media" or (column == "channel" and column in rows.named):
            medium = ~voice
        elif column == "channel":
            known = written.is_in(values.filter(voice | medium).implode())
            medium &= known.sum() >= _LEAST_MEDIA_SHARE * written.count()
        else:  # an inbound call may end in voicemail, which makes it a diverted call
            medium &= ~plain.str.contains("voice ?mail|callback")
        if not (outgoing | medium | voice | plain.str.contains(_INCOMING)).any():
            if column == "direction" and len(values) and rows.is_named(column):
                rows.noted.add(rows.titles[column])
                rows.warn(
                    f'"{rows.titles[column]}" does not say inbound or outbound, so every row '
                    "counts. Translate it with values in qed.toml."
                )
            elif column == "direction" and len(values):
                rows.leave_out(column, table, "does not say inbound or outbound")
            rows.drop(column)
        rows.skip(written.is_in(values.filter(outgoing).implode()), "not an incoming call")
        rows.skip(written.is_in(values.filter(medium).implode()), "not voice calls")
