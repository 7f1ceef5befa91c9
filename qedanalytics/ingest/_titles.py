"""Which of our columns a title means, whatever its filler words, prefix and unit."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from qedanalytics.ingest._layout import Positions, title_key

UNITS_S = {"ms": 0.001, "s": 1.0, "min": 60.0, "h": 3600.0}

_UNIT_WORDS = {
    "ms": r"ms|msecs?|millis|milliseconds?",
    "s": r"s|secs?|seconds?|secondes|sek|sekunden|seconden|seg|segundos",
    "min": r"m|mins?|minutes?|minuten|minutos",
    "h": r"h|hrs?|hours",
}
_FORMAT = r"\b[hm]{1,2}(:mm)?:(mm|ss)\b|\(\d+ ?min\w*\)"
_FILLER = re.compile(
    r"avg|average|mean|actuals?|no|nr|nb|nbr|num|number|count|of|in|local"
    r"|nombre|d|de|del|moyen|moyenne|medio|anzahl|aantal|gem|gemiddelde|numero"
)
_TOTAL = ("total", "totals", "tot", "sum")
# With one of these words before it, a known name means something else.
_CHANGES_MEANING = re.compile(
    r"(fore|fc|plan|predict|expect|budget|req|need|target|goal|var|diff|delta|prev|prior|out|short"
    r"|miss|un|transfer|repeat|avail|idle|busy|max|min|peak|long|cum|aban|answer|hold|held|wait"
    r"|queued|block|overflow|divert|drop|reject|e?mail|chat|callback|voicemail|ivr|absent)\w*"
    r"|pct|per|not|non|last|net|ly|py|sl|sla|acw|aux|break|\d+"
)
_WITH_THRESHOLD = re.compile(
    r"(pct )?((?P<share>service level|sla?|tsf|gos)|(contacts |calls )?(answered|handled))"
    r"( pct)?( within| under)?( \d+)? (?P<seconds>\d+)( s| secs?| seconds?)?( pct)?"
)
_OWN_NAME, _BEHIND_A_PREFIX = -1, 100


@dataclass(frozen=True)
class Vocabulary:
    """The titles of each column. Commas part titles of equal rank; ">" comes before a lower one.

    The columns in `prefixed` are also known behind other words, as in "Billing calls".
    """

    titles: Mapping[str, str]
    prefixed: tuple[str, ...] = ()

    def locate(self, header: Sequence[str]) -> Positions:
        """Where each column's titles of the highest rank stand."""
        return {
            column: [at for at, rank in ranks.items() if rank == min(ranks.values())]
            for column, ranks in self.candidates(header).items()
        }

    def candidates(self, header: Sequence[str]) -> dict[str, dict[int, int]]:
        """For each column, the rank of every title that could mean it, by position."""
        found: dict[str, dict[int, int]] = {}
        for at, title in enumerate(header):
            if meaning := self._meaning(title):
                found.setdefault(meaning[0], {})[at] = meaning[1]
        return found

    def behind_a_prefix(self, title: str) -> bool:
        meaning = self._meaning(title)
        return meaning is not None and meaning[1] >= _BEHIND_A_PREFIX

    @cached_property
    def _listed(self) -> dict[str, tuple[str, int]]:
        return {
            title: (column, rank)
            for column, ranks in self.titles.items()
            for rank, titles in enumerate(ranks.split(">"))
            for title in titles.split(",")
            if title
        }

    @cached_property
    def _exact(self) -> dict[str, tuple[str, int]]:
        own = {title_key(column): (column, _OWN_NAME) for column in self.titles}
        return {title_key(title): meaning for title, meaning in self._listed.items()} | own

    @cached_property
    def _stems(self) -> dict[str, tuple[str, int]]:
        """Titles without their filler words. Of "Abandon" and "Avg Abandon", the first listed."""
        own = {column.replace("_", ""): (column, 0) for column in self.titles}
        listed = reversed(self._listed.items())
        return own | {"".join(_words(title)): meaning for title, meaning in listed}

    def _meaning(self, title: str) -> tuple[str, int] | None:
        if meaning := self._exact.get(title_key(title)):
            return meaning
        words = _words(title)
        if "service_level" in self.titles and (match := _WITH_THRESHOLD.fullmatch(" ".join(words))):
            kind = "service_level" if match["share"] or "pct" in words else "answered_in_target"
            return f"{kind} {int(match['seconds'])}", 0
        if meaning := self._known(words):
            return meaning
        for cut in range(1, min(len(words), 5)):
            if _CHANGES_MEANING.fullmatch(words[cut - 1]):
                break
            meaning = self._known([*(word for word in words[:cut] if word in _TOTAL), *words[cut:]])
            if meaning:
                column, rank = meaning
                return (column, _BEHIND_A_PREFIX + rank) if column in self.prefixed else None
        return None

    def _known(self, words: list[str]) -> tuple[str, int] | None:
        if meaning := self._stems.get("".join(words)):
            return meaning
        if _unit(words):
            meaning = self._known(words[:-1])
            return meaning if meaning and meaning[0].endswith("_s") else None
        rest = "".join(word for word in words if word not in _TOTAL)
        meaning = self._stems.get(rest)
        # A total of handle times is no mean, but a "Total AHT" is.
        if meaning and meaning[0].endswith("_s") and rest not in ("aht", "asa"):
            return None
        return meaning


def unit_in(title: str) -> str | None:
    """The unit of time that a title ends with."""
    return _unit(_words(title))


def _unit(words: list[str]) -> str | None:
    last = words[-1] if len(words) > 1 else ""
    return next((unit for unit, names in _UNIT_WORDS.items() if re.fullmatch(names, last)), None)


def _words(title: str) -> list[str]:
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", title[:100]))
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain).casefold()
    spaced = re.sub(r"%|\bpercent(age)?\b", " pct ", re.sub(_FORMAT, " ", spaced))
    return [word for word in re.findall(r"[^\W\d_]+|\d+", spaced) if not _FILLER.fullmatch(word)]
