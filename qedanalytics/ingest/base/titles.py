"""Which of our columns a title means, whatever its filler words, prefix and unit."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import takewhile
from os.path import commonprefix

from qedanalytics.ingest.base.layout import Header, Positions, title_key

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
    r"|nombre|d|de|del|moyen|moyenne|medio|anzahl|aantal|gem|gemiddelde|numero|ø"
)
_AVERAGE = re.compile(r"(?i)avg|average|mean")
_TOTAL = ("total", "totals", "tot", "sum")
# With one of these words before it, a known name means something else.
_CHANGES_MEANING = re.compile(
    r"(fore|fc|plan|predict|expect|budget|req|need|target|goal|var|diff|delta|prev|prior|out|short"
    r"|miss|un|transfer|repeat|avail|idle|busy|max|min|peak|long|cum|aban|answer|hold|held|wait"
    r"|queued|block|overflow|divert|drop|reject|e?mail|chat|callback|voicemail|ivr|absent)\w*"
    r"|(verloren|verpasst|abgebrochen|ausgehend|perdu|manque|sortant|perdid|salient|gemist)\w*"
    r"|median|std\w*|variance|level|pct|per|not|non|last|net|ly|py|sl|sla|acw|aux|break|\d+"
)
_WITH_THRESHOLD = re.compile(
    r"(pct )?((?P<share>service level|sla?|tsf|gos)"
    r"|(contacts |calls )?(?P<end>answered|ans|handled|abandoned))"
    r"( pct)?( within| under)?( \d+)? (?P<seconds>\d+)( s| secs?| seconds?)?( pct)?"
)
_OWN_NAME, BEHIND_A_PREFIX = -1, 100


@dataclass(frozen=True)
class Vocabulary:
    """Holds the titles of each column.

    Commas part titles of equal rank; ">" comes before a lower one.

    The columns in `prefixed` are also known behind other words, as in "Billing calls".
    """

    titles: Mapping[str, str]
    prefixed: tuple[str, ...] = ()

    def locate(self, header: Header) -> Positions:
        """Find where each column's titles of the highest rank stand.

        Beside a duration that is titled as a mean, one that is not is its total.
        """
        found = {}
        for column, ranks in self.candidates(header.titles).items():
            best = [at for at, rank in ranks.items() if rank == min(ranks.values())]
            means = [at for at in best if column.endswith("_s") and is_a_mean(header.titles[at])]
            found[column] = means or best
        return found

    def candidates(self, header: Sequence[str]) -> dict[str, dict[int, int]]:
        """Rank, for each column, every title that could mean it, keyed by position."""
        found: dict[str, dict[int, int]] = {}
        for at, title in enumerate(header):
            meanings = map(self._meaning, (title, *without_shared_prefix(title, header)))
            if meaning := min(filter(None, meanings), key=lambda each: each[1], default=None):
                found.setdefault(meaning[0], {})[at] = meaning[1]
        return found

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
    def _averages(self) -> dict[str, tuple[str, int]]:
        """Titles that need their "Avg": a bare "Handle" or "Abandon" is a count."""
        listed = {title: meaning for title, meaning in self._listed.items() if _is_bare_mean(title)}
        return {"".join(_words(title)): meaning for title, meaning in listed.items()}

    @cached_property
    def _stems(self) -> dict[str, tuple[str, int]]:
        """Titles without their filler words. Where two come to the same, the first listed."""
        own = {column.replace("_", ""): (column, 0) for column in self.titles}
        listed = [each for each in reversed(self._listed.items()) if not _is_bare_mean(each[0])]
        return own | {"".join(_words(title)): meaning for title, meaning in listed}

    def _meaning(self, title: str) -> tuple[str, int] | None:
        if meaning := self._exact.get(title_key(title)):
            return meaning
        words = _words(title)
        if "service_level" in self.titles and (match := _WITH_THRESHOLD.fullmatch(" ".join(words))):
            share = bool(match["share"]) or "pct" in words
            if match["end"] != "abandoned":
                kind = "service_level" if share else "answered_in_target"
                return f"{kind} {int(match['seconds'])}", 0
            return None if share else (f"abandoned_in_target {int(match['seconds'])}", 0)
        if _AVERAGE.search(title) and (meaning := self._averages.get("".join(words))):
            return meaning
        if meaning := self._known(words):
            return meaning
        for cut in _prefix_lengths(words, 4):
            meaning = self._known([*(word for word in words[:cut] if word in _TOTAL), *words[cut:]])
            if meaning:
                column, rank = meaning
                return (column, BEHIND_A_PREFIX + rank) if column in self.prefixed else None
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


def shorter_forms(title: str) -> list[str]:
    """List the forms of a title without its first word or two, where they keep its meaning."""
    words = _all_words(title)
    return [" ".join(words[cut:]) for cut in _prefix_lengths(words, 2)]


def _prefix_lengths(words: list[str], most: int) -> range:
    """How many first words may go, without losing the last or one that changes the meaning."""
    harmless = takewhile(lambda word: not _CHANGES_MEANING.fullmatch(word), words[:-1][:most])
    return range(1, len(list(harmless)) + 1)


def is_a_mean(title: str) -> bool:
    """Say whether a title names a mean, by a word such as "average", AHT or ASA."""
    return bool(_AVERAGE.search(title)) or bool({"aht", "asa", "att"} & set(_words(title)))


def without_shared_prefix(title: str, titles: Sequence[str]) -> list[str]:
    """List the forms of a title without the prefix that most of the titles share.

    A warehouse may begin its titles alike, with nothing to show where the prefix ends.
    """
    shared = _shared_prefix(tuple(titles))
    if not title.lower().startswith(shared) or any(map(_CHANGES_MEANING.fullmatch, _words(shared))):
        return []
    return [title[cut:] for cut in range(len(shared), 1, -1)]


@lru_cache(maxsize=16)
def _shared_prefix(titles: tuple[str, ...]) -> str:
    """The longest that over half of the titles have, and at least three."""
    ordered = sorted(title[:40].lower() for title in titles)
    apart = max(len(ordered) // 2, 2)
    pairs = zip(ordered, ordered[apart:], strict=False)
    return max((commonprefix(pair) for pair in pairs), key=len, default="")  # noqa: RUF071


def _is_bare_mean(title: str) -> bool:
    return len(_words(title)) == 1 and title.strip().lower().startswith("avg ")


def unit_in(title: str) -> str | None:
    """Return the unit of time that a title ends with."""
    return _unit(_words(title))


def _unit(words: list[str]) -> str | None:
    last = words[-1] if len(words) > 1 else ""
    return next((unit for unit, names in _UNIT_WORDS.items() if re.fullmatch(names, last)), None)


def _words(title: str) -> list[str]:
    return [word for word in _all_words(title) if not _FILLER.fullmatch(word)]


def _all_words(title: str) -> list[str]:
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", title[:100]))
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain).casefold()
    spaced = re.sub(r"%|(?<![a-z])percent(age)?\b", " pct ", re.sub(_FORMAT, " ", spaced))
    return re.findall(r"[^\W\d_]+|\d+", spaced)
