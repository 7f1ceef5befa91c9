import numpy as np
import pytest
from scipy import integrate, special, stats

from qedanalytics import InputError
from qedanalytics.queueing._brownian.capacity import best_capacity, best_capacity_brownian
from qedanalytics.queueing._brownian.reflected import general_patience_brownian
from qedanalytics.queueing._brownian.speed_control import speed_control_brownian
from qedanalytics.queueing._steady.erlang import erlang
from qedanalytics.queueing._steady.general_patience import general_patience
from qedanalytics.queueing._steady.patience_law import PatienceCurve
from qedanalytics.simulate import simulate_steps


class Hyperexponential(stats.rv_continuous):
    def _cdf(self, x):
        return 1 - 4 / 7 * np.exp(-4 * x) - 3 / 7 * np.exp(-x / 2)


MEAN_ONE = {
    "exponential": stats.expon(),
    "erlang": stats.gamma(2, scale=0.5),
    "hyperexponential": Hyperexponential(a=0)(),
    "uniform": stats.uniform(0, 2),
}
ENDLESS = PatienceCurve([0], [0])


@pytest.mark.parametrize("edges_s", [[0], [0, 5, 20, 21, 300]])
@pytest.mark.parametrize("patience_s", [0.01, 100, 1e6, np.inf])
def test_a_constant_hazard_is_erlang_a(patience_s, edges_s):
    agents = np.array([0, 0.5, 1, 12.4, 100, 20_000, np.nan])[:, None, None]
    loads = np.array([0, 1e-6, 0.3, 0.9, 1, 1.02, 10, np.nan])[:, None]
    case = loads * np.fmax(agents, 1) / 256, 256, agents
    curve = PatienceCurve(edges_s, [1 / patience_s] * len(edges_s))
    np.testing.assert_allclose(
        general_patience(*case, patience=curve, target_s=[0, 20, 600]),
        erlang(*case, patience_s=patience_s, target_s=[0, 20, 600]),
        rtol=1e-7,
        atol=1e-8,
    )


@pytest.mark.parametrize("law", MEAN_ONE.values(), ids=MEAN_ONE)
def test_a_law_agrees_with_direct_integration(law):
    wait = np.linspace(0, 12, 200_001)
    staying = law.sf(wait)
    waited = integrate.cumulative_trapezoid(staying, wait, initial=0)
    density = 11 * np.exp(11 * waited - 10 * wait)
    free = stats.poisson.cdf(4, 5.5) / stats.poisson.pmf(4, 5.5)
    total = free + np.trapezoid(density, wait)
    found = general_patience(11, 0.5, 5, patience=law)
    expected = np.trapezoid(density * [1 - staying, waited], wait) / total
    assert (found.p_abandon, found.mean_wait_s) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    "law", [stats.uniform(0, 120), stats.lognorm(1.5, scale=40), stats.randint(45, 46)]
)
def test_a_law_agrees_with_simulation(law):
    def draw(rng, size):
        return law.rvs(size, random_state=rng)

    run = simulate_steps(np.full(2000, 0.1), 12, aht_s=120, patience_law=draw, seed=1)
    calls = run.calls.to_dict()
    wait_s = calls["answered_at"].fill_null(calls["ended_at"]) - calls["arrived_at"]
    wait_s = wait_s.dt.total_milliseconds().to_numpy() / 1000
    lost = calls["answered_at"].is_null().to_numpy()
    exact = general_patience(0.1, 120, 12, patience=law)
    for seen, expected in [
        (lost, exact.p_abandon),
        (~lost & (wait_s <= 20), exact.service_level),
        (wait_s, exact.mean_wait_s),
    ]:
        batches = [batch.mean() for batch in np.array_split(seen, 30)]
        assert abs(seen.mean() - expected) < 4 * stats.sem(batches)


def test_callers_who_never_hang_up_can_swamp_the_team():
    curve = PatienceCurve([0, 10], [np.log(2) / 10, 0])
    assert curve.survival([0, 5, 10, 1e6]) == pytest.approx([1, 0.5**0.5, 0.5, 0.5])
    found = general_patience(0.1, 100, [0, 4, 6], patience=curve)
    assert found.mean_wait_s[0] == found.mean_wait_s[1] == np.inf > found.mean_wait_s[2]
    assert found.p_abandon[:2] == pytest.approx(0.5)


@pytest.mark.parametrize(
    "call",
    [
        lambda: PatienceCurve([1], [0.1]),
        lambda: PatienceCurve([0, 5, 5], [0.1] * 3),
        lambda: PatienceCurve([0, 5], [0.1]),
        lambda: PatienceCurve([0], [-1]),
        lambda: general_patience(1, 1, 1, patience=60),
        lambda: general_patience(1, 1, 1, patience=stats.norm(60, 60)),
        lambda: general_patience(1, 1, 1, patience=stats.gamma(-1)),
        lambda: general_patience_brownian(2, 1, patience=ENDLESS),
        lambda: general_patience_brownian(0, 1, patience=ENDLESS),
        lambda: speed_control_brownian([1, 2], holding_cost=1),
        lambda: speed_control_brownian(1, holding_cost=1, power=0),
    ],
)
def test_bad_arguments_are_refused(call):
    with pytest.raises(InputError):
        call()


@pytest.mark.parametrize("law", MEAN_ONE.values(), ids=MEAN_ONE)
def test_the_brownian_wait_is_within_two_handle_times(law):
    for rate in (50, 100, 300, 1000):
        for load in (0.9, 0.95, 1, 1.05, 1.1, 1.2):
            aht_s = load / rate
            exact = general_patience(rate, aht_s, 1, patience=law)
            model = general_patience_brownian(rate, aht_s, patience=law)
            assert abs(model.mean_wait_s - exact.mean_wait_s) < 2 * aht_s
            assert abs(model.p_abandon - exact.p_abandon) < 2 / rate


@pytest.mark.parametrize("handle_cv", [0, 1, 2])
def test_without_abandonment_the_brownian_wait_is_pollaczek_khinchine(handle_cv):
    model = general_patience_brownian(0.09, 10, patience=ENDLESS, handle_cv=handle_cv)
    mean_s = 10 * 9 * (1 + handle_cv**2) / 2
    assert (model.mean_wait_s, model.mean_queue) == pytest.approx((mean_s, 0.09 * mean_s))
    assert (model.fluid_wait_s, model.concentration_s) == pytest.approx((0, 2 * mean_s))
    assert model.wait_moment(3) == pytest.approx(6 * mean_s**3, rel=1e-5)
    assert model.density(30) == pytest.approx(stats.expon.pdf(30, scale=mean_s))


def test_uniform_patience_makes_the_offered_wait_normal():
    model = general_patience_brownian(1200, 0.001, patience=stats.uniform(0, 2))
    offered = stats.norm(1 / 3, (0.002 / 1.2) ** 0.5)
    assert model.fluid_wait_s == pytest.approx(1 / 3)
    assert model.concentration_s == pytest.approx(2**0.5 * offered.std(), rel=1e-5)
    assert model.density([0.3, 0.4]) == pytest.approx(offered.pdf([0.3, 0.4]), rel=1e-5)
    assert model.wait_moment(2) == pytest.approx(offered.moment(2) - offered.moment(3) / 3, 1e-5)


@pytest.mark.parametrize("price", [0.2, 1, 2.3])
def test_the_brownian_capacity_costs_little_more_than_the_best(price):
    law = MEAN_ONE["hyperexponential"]

    def cost(rate):
        queue = general_patience(100, 1 / rate, 1, patience=law)
        return rate + price * 100 * (queue.p_abandon + queue.mean_wait_s)

    costs = {"capacity_cost": 1, "abandon_cost": price, "wait_cost": price}
    best = best_capacity(100, patience=law, **costs)
    assert best.cost == pytest.approx(cost(np.linspace(50, 150, 401)).min(), rel=1e-5)
    near = best_capacity_brownian(100, patience=law, **costs)
    assert 1 - 1e-9 <= cost(near.service_rate) / best.cost < 1.002


def test_capacity_without_abandonment_follows_the_square_root_rule():
    costs = {"capacity_cost": 1, "abandon_cost": 0, "wait_cost": 1}
    best = best_capacity_brownian(10_000, patience=ENDLESS, **costs)
    assert best.service_rate == pytest.approx(10_100, abs=1)


def test_the_quadratic_control_is_linear_in_the_backlog():
    control = speed_control_brownian(100, holding_cost=0.3, handle_cv=0.5)
    backlog = np.array([0, 0.1, 5, 40, 250, 1e4])
    assert control.cost == pytest.approx(125 * 0.3**0.5, rel=1e-8)
    assert control.speed_up(backlog) == pytest.approx(0.3**0.5 * backlog / 100, 1e-5, 1e-9)


@pytest.mark.parametrize(("power", "level"), [(1, -special.ai_zeros(1)[1][0]), (4, 1.0603620905)])
def test_other_powers_cost_the_known_ground_states(power, level):
    control = speed_control_brownian(1, holding_cost=1, power=power, handle_cv=0)
    assert control.cost == pytest.approx(level, rel=1e-7)


def simulated_cost(speed_up, grid, rate, holding_cost):
    """Follow the M/M/1 backlog from arrival to arrival, by tables of time and cost to empty it."""
    speed = rate * (1 + speed_up)
    running = holding_cost * grid**3 + (rate * speed_up) ** 2
    time, cost = integrate.cumulative_trapezoid([1 / speed, running / speed], grid, initial=0)
    rng = np.random.default_rng(0)
    backlog, spent = np.zeros((2, 200))
    for _ in range(3000):
        before = np.interp(backlog + rng.exponential(size=200), grid, time)
        after = np.maximum(before - rng.exponential(1 / rate, 200), 0)
        spent += np.interp(before, time, cost) - np.interp(after, time, cost)
        backlog = np.interp(after, time, grid)
    return spent.mean() * rate / 3000


def test_the_cubic_control_beats_every_constant_speed():
    control = speed_control_brownian(100, holding_cost=0.1, power=3)
    grid = np.linspace(0, 200, 2001)
    controlled = simulated_cost(control.speed_up(grid), grid, 100, 0.1)
    # A constant speed is charged only while the server is busy, which favours it.
    constant = [
        simulated_cost(np.full_like(grid, theta), grid, 100, 0.1)
        for theta in (0.1, 0.125, 0.15, 0.175, 0.2, 0.25)
    ]
    assert 0 < np.argmin(constant) < len(constant) - 1
    assert controlled < 0.9 * min(constant)
    assert controlled == pytest.approx(control.cost, rel=0.1)


@pytest.mark.parametrize("hazard", [1e-11, 1e-14, 1e-300])
def test_a_vanishing_hazard_meets_the_heavy_traffic_limits(hazard):
    found = general_patience(100, 256, [12_800, 25_600], patience=PatienceCurve([0], [hazard]))
    # At full load the offered wait is half normal, and flat over the 2,000 calls of the target.
    prompt = (np.pi / 2 * 25_600) ** 0.5 + 2000
    at_full_load = prompt / (np.pi / 2 * 100 / hazard) ** 0.5
    assert found.service_level == pytest.approx([0, at_full_load], rel=1e-3)
    assert found.mean_wait_s[0] == pytest.approx(0.5 / hazard if hazard > 1e-15 else np.inf)
