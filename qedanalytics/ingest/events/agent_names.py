"""One name for each agent. Asterisk adds a member by interface, and logs its calls by name."""

import re

import numpy as np
import polars as pl

_EXTENSION = re.compile(r"(?:\w+/)?(\d+)(?:[@/-].*)?")
# A call can be answered a moment after its agent logged off.
_LEAST_SHARE_INSIDE = 0.9


def with_one_name_each(events: pl.DataFrame) -> pl.DataFrame:
    """Return the events, with each interface that takes no calls under the name that takes them
    for it."""
    by_interface = pl.col("event").is_in(["add", "remove"])
    named = events.drop_nulls("agent")
    members, others = named.filter(by_interface), named.filter(~by_interface)
    interfaces = sorted(set(members["agent"]) - set(others["agent"]))
    names = sorted(set(others["agent"]) - set(members["agent"]))
    by_extension = {_extension(name): name for name in names if _extension(name)}
    aliases = {each: name for each in interfaces if (name := by_extension.get(_extension(each)))}
    interfaces = [each for each in interfaces if each not in aliases]
    names = [name for name in names if name not in aliases.values()]
    if interfaces and names:
        aliases |= _paired(members, others, interfaces, names)
    return events.with_columns(pl.col("agent").replace(aliases)) if aliases else events


def _extension(name: str) -> str | None:
    return match[1] if (match := _EXTENSION.fullmatch(name)) else None


def _paired(
    members: pl.DataFrame, others: pl.DataFrame, interfaces: list[str], names: list[str]
) -> dict[str, str]:
    """Pair each name with an interface that was a member whenever the name was at work, by linear
    assignment. Where several fit, the one whose membership is tightest around that work."""
    from scipy.optimize import linear_sum_assignment

    work = others.filter(pl.col("agent").is_in(names)).drop_nulls("queue")
    who = work["agent"].replace_strict(names, range(len(names)), return_dtype=pl.Int64).to_numpy()
    inside = np.zeros((len(interfaces), len(names)))
    for row, interface in enumerate(interfaces):
        own = members.filter(agent=interface).select("at", "queue", member=pl.col("event") == "add")
        before = own.unique("queue", keep="first").select("queue", before=~pl.col("member"))
        state = work.join_asof(own, on="at", by="queue", check_sortedness=False).join(
            before, "queue", "left", maintain_order="left"
        )
        member = state["member"].fill_null(state["before"]).fill_null(False).to_numpy()
        inside[row] = np.bincount(who, member, len(names))
    share = inside / np.bincount(who, minlength=len(names)).clip(1)
    fits = share >= _LEAST_SHARE_INSIDE
    tightness = 1 / inside.sum(axis=1, keepdims=True).clip(1)
    pairs = zip(*linear_sum_assignment(fits * (share + tightness), maximize=True), strict=True)
    return {interfaces[row]: names[column] for row, column in pairs if fits[row, column]}
