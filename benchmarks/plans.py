"""What a plan for 80% in 20 s delivers, beside two simpler ways to staff.

    python benchmarks/plans.py

prints the table of docs/reference/plan.md.
"""

import numpy as np

from qedanalytics import run_plan
from qedanalytics.queueing import required_agents
from qedanalytics.simulate import Centre, simulate, simulate_steps

HISTORIES, HISTORY_WEEKS, TRIAL_WEEKS = 8, 8, 16


def coming_rates(**centre):
    """Noisy weeks, scaled to the true mean, so that only the history's luck is measured."""
    noisy, calm = (
        simulate(Centre(**centre, **options), 100).truth["arrival_rate"]
        for options in ({"weeks": TRIAL_WEEKS}, {"weeks": 1, "day_noise": 0, "interval_noise": 0})
    )
    return noisy * calm.mean() / noisy.mean()


def trial(peak_agents, rates, seed):
    """Agent-hours a week and service level, by method, for one history."""
    history = simulate(Centre(peak_agents=peak_agents, weeks=HISTORY_WEEKS), seed).intervals
    plan = run_plan(history).intervals
    mean_rate = plan["offered_expected"] / 1800
    rosters = {
        "`qed plan`": plan["agents"],
        "Erlang C": plan["erlang_c_agents"],
        "pointwise-stationary Erlang A": required_agents(mean_rate, plan["aht_s"], patience_s=360),
    }
    for method, agents in rosters.items():
        steps = np.tile(np.repeat(agents, 6), TRIAL_WEEKS)
        log = simulate_steps(rates, steps, step_minutes=5, aht_s=280, patience_s=360, seed=seed)
        level = log.intervals["answered_in_target"].sum() / log.intervals["offered"].sum()
        yield method, (agents.sum() / 2, level)


if __name__ == "__main__":
    print("| peak agents | method | agent-hours a week | service level | least to most |")
    print("| --- | --- | --- | --- | --- |")
    for peak_agents in (30, 300):
        rates = coming_rates(peak_agents=peak_agents)
        trials = [dict(trial(peak_agents, rates, seed)) for seed in range(HISTORIES)]
        for method in trials[0]:
            hours, levels = np.transpose([found[method] for found in trials])
            print(
                f"| {peak_agents} | {method} | {hours.mean():,.0f} | {levels.mean():.1%} "
                f"| {levels.min():.1%} to {levels.max():.1%} |"
            )
