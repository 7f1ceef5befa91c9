"""What there is to audit: pools of queues, and the queues that stand alone."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from qedanalytics.core.errors import InputError


@dataclass(frozen=True)
class Pool:
    """Queues audited as one. `found` says that the calls showed it, and not the settings."""

    name: str
    members: tuple[str, ...]
    found: bool = False


def name_of(queue: str | Pool) -> str:
    """Return the name of a queue or of a pool."""
    return queue if isinstance(queue, str) else queue.name


def members_of(queue: str | Pool) -> tuple[str, ...]:
    """Return the queues of a pool, or a lone queue by itself."""
    return (queue,) if isinstance(queue, str) else queue.members


def named_pools(written: dict[str, list[str]], queues: Sequence[str]) -> list[Pool]:
    """Check the pools written in the settings against the queues, and return them."""
    pool_of: dict[str, str] = {}
    for name, members in written.items():
        place = f'setting "pools.{name}"'
        if not members or not name.strip():
            raise InputError(f"{place}: a pool needs a name and at least one queue.")
        if name in queues and name not in members:
            raise InputError(f"{place}: a queue outside the pool has that name. Rename the pool.")
        for queue in members:
            if queue not in queues:
                raise InputError(f"{place}: {no_such_queue(queue, queues)}")
            if pool_of.setdefault(queue, name) != name:
                raise InputError(
                    f'{place}: the queue "{queue}" is also in the pool "{pool_of[queue]}". '
                    "Keep it in one, or join the two."
                )
    return [Pool(name, tuple(sorted(set(members)))) for name, members in written.items()]


def found_pools(groups: dict[str, list[str]], taken: Collection[str]) -> list[Pool]:
    """Make a pool of each group of queues, with a name that is not taken."""
    pools, names = [], set(taken)
    for lead, members in sorted(groups.items()):
        name, number = f"{lead} pool", 1
        while name in names:
            number += 1
            name = f"{lead} pool {number}"
        names.add(name)
        pools.append(Pool(name, tuple(members), found=True))
    return pools


def chosen(pools: list[Pool], queues: Sequence[str], wanted: Sequence[str]) -> list[str | Pool]:
    """Return the queues and pools in `wanted`, or all, once each. A member stands for its pool."""
    by_name: dict[str, str | Pool] = {queue: queue for queue in queues}
    for pool in pools:
        by_name |= dict.fromkeys([*pool.members, pool.name], pool)
    for name in wanted:
        if name not in by_name:
            raise InputError(no_such_queue(name, list(by_name)))
    return list(dict.fromkeys(by_name[name] for name in wanted or queues))


def no_such_queue(queue: str, known: Sequence[str]) -> str:
    """Word the error for an unknown queue, with the names of those that there are."""
    return f'There is no queue "{queue}". The queues are: {", ".join(known) or "none yet"}.'
