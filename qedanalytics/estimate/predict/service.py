"""Steady-state service of each interval, averaged over what is not known of its load."""

from dataclasses import dataclass, replace

import numpy as np

from qedanalytics.core.arrays import ByRow, Floats, Indexes, Mask
from qedanalytics.core.settings import QueueSettings
from qedanalytics.estimate.base.queue_model import QueueModel
from qedanalytics.queueing import (
    PatienceCurve,
    Performance,
    erlang,
    general_patience,
    required_agents,
)
from qedanalytics.solvers.search import fewest_agents

_MEAN_WAIT = Performance._fields.index("mean_wait_s")


@dataclass(frozen=True)
class Workload(ByRow):
    """The load by interval. `variance` is that of the arrival rate, relative to its square."""

    arrival_rate: Floats
    variance: Floats
    aht_s: Floats
    lines: Floats
    target_s: Floats


def predict_service(work: Workload, agents: Floats, model: QueueModel) -> Performance:
    """Predict each interval's service with `agents` logged.

    It is the steady state of Erlang A, or of M/M/n+G, averaged over a lognormal load by
    Gauss-Hermite quadrature. Shares are of offered calls, so busier nodes weigh more.
    """
    variance = np.log1p(work.variance + (model.team.spread / model.team.availability) ** 2)
    # How far the uncertainty of the load reaches, in widths of the queue's own fluctuation.
    reach = np.sqrt(variance * work.arrival_rate * work.aht_s)
    measures = np.full((len(Performance._fields), len(agents)), np.nan)
    sizes = np.array([3, 7, 15, 31])[np.digitize(reach, [0.5, 1.2, 2.5])]
    for size in np.unique(sizes):
        rows = sizes == size
        nodes, weights = np.polynomial.hermite_e.hermegauss(size)
        nodes, weights = nodes[weights > 1e-6, None], weights[weights > 1e-6, None]
        factor = np.exp(np.sqrt(variance[rows]) * nodes - variance[rows] / 2)
        cases = _scaled_erlang(
            work.take(rows), factor, agents[rows] * model.team.servers_per_agent, model
        )
        by_call = weights * factor / (weights * factor).sum(axis=0)
        measures[:, rows] = (np.array(cases) * by_call).sum(axis=1)
        admitted = by_call * (1 - cases.p_block) + 1e-300
        measures[_MEAN_WAIT, rows] = (cases.mean_wait_s * admitted).sum(axis=0) / admitted.sum(
            axis=0
        )
        measures[-1, rows] = (cases.occupancy * weights).sum(axis=0) / weights.sum()
    return Performance(*measures)


def _scaled_erlang(
    work: Workload, factor: Floats, working: Floats, model: QueueModel
) -> Performance:
    """The steady state, with the queue stretched by `model.wait_scale`.

    More regular handle times shorten queues and waits in proportion, and hardly change the chance
    of waiting. Against so stretched a queue, patience, the target and spare lines all shrink.
    """
    scale = model.wait_scale
    room = np.maximum(work.lines - working, 0)
    limited = np.isfinite(room) & (scale != 1)
    lines = np.maximum(work.lines + np.where(limited, room, 0) * (1 / scale - 1), 1)
    part = np.where(limited, lines, 0) % 1

    rate, target_s = (
        work.arrival_rate * factor,
        np.maximum(work.target_s - model.recording.mean_ring_s, 0),
    )

    def solve(lines: Floats) -> Floats:
        if model.callers.patience_curve and np.isinf(lines).all():
            edges_s, hazards = np.array(model.callers.patience_curve)
            curve = PatienceCurve(edges_s / scale, hazards * scale)
            cases = general_patience(
                rate, work.aht_s, working, patience=curve, target_s=target_s / scale
            )
        else:
            cases = erlang(
                rate,
                work.aht_s,
                working,
                patience_s=model.callers.patience_s / scale,
                lines=lines,
                target_s=target_s / scale,
            )
        return np.array(cases._replace(mean_wait_s=cases.mean_wait_s * scale))

    measures = solve(np.floor(lines))
    if part.any():
        measures[..., part > 0] *= 1 - part[part > 0]
        measures[..., part > 0] += solve(np.ceil(lines))[..., part > 0] * part[part > 0]
    return Performance(*measures)


def service_level(
    service: Performance, work: Workload, agents: Floats, model: QueueModel, settings: QueueSettings
) -> Floats:
    """The service level of `service` by the queue's own definition."""
    counted = np.ones(len(agents))
    if settings.service_level == "answered":
        counted -= service.p_block + service.p_abandon
    elif settings.service_level == "offered-less-short":
        short_s = settings.short_abandon_s
        early = predict_service(replace(work, target_s=counted * short_s), agents, model)
        # Callers hang up at a steady rate while they wait: a trapezium over the short span.
        half = short_s / model.callers.patience_s / 2
        if model.callers.patience_curve:
            half = -np.log(PatienceCurve(*model.callers.patience_curve).survival(short_s)) / 2
        counted -= half * (service.p_wait + 1 - service.p_block - early.service_level) / (1 + half)
    return np.asarray(np.minimum(service.service_level / np.maximum(counted, 1e-12), 1))


def agents_for_target(work: Workload, model: QueueModel, settings: QueueSettings) -> Floats:
    """The fewest logged agents who meet the target. Lines too few to allow it are set aside."""

    def steady(lines: Floats) -> Floats:
        return np.asarray(
            required_agents(
                work.arrival_rate,
                work.aht_s,
                patience_s=model.callers.patience_s,
                lines=lines,
                service_level=settings.target.share,
                target_s=work.target_s,
            )
        )

    def meets(rows: Indexes, agents: Floats) -> Mask:
        part = work.take(rows)
        service = predict_service(part, agents, model)
        return service_level(service, part, agents, model, settings) >= settings.target.share

    limited = np.flatnonzero(np.isfinite(work.lines))
    lines = work.lines.copy()
    lines[limited[~meets(limited, np.ceil(lines[limited] / model.team.servers_per_agent))]] = np.inf
    work = replace(work, lines=lines)
    guess = np.ceil(np.minimum(steady(lines), lines) / model.team.servers_per_agent)
    return fewest_agents(meets, guess)
