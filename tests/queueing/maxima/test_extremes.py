from math import inf

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.stats import nbinom

from qedanalytics import InputError
from qedanalytics.queueing._maxima.stationary import hourly_law
from qedanalytics.simulate import simulate_steps
from qedanalytics.solvers.count_bands import count_bands

# Calls an hour, handle time, patience, agents, measure, level and P(maximum <= level), from dense
# linear algebra.
COUNTS = [
    (1080, 300, 300, 100, "max_queue", 0, 0.0156916982),
    (1080, 300, 300, 100, "max_queue", 5, 0.1230187162),
    (1080, 300, 300, 100, "max_queue", 15, 0.7151669325),
    (1080, 300, 300, 100, "max_queue", 25, 0.9764248107),
    (1080, 300, 300, 100, "max_queue", 35, 0.9992895373),
    (1080, 300, 300, 100, "max_idle", 15, 0.0005512371),
    (1080, 300, 300, 100, "max_idle", 25, 0.1398036374),
    (1080, 300, 300, 100, "max_idle", 35, 0.8117815776),
    (1080, 300, 300, 100, "max_idle", 42, 0.9821040523),
    (1320, 300, 150, 100, "max_queue", 15, 0.0074611275),
    (1320, 300, 150, 100, "max_queue", 25, 0.5807705658),
    (1320, 300, 150, 100, "max_queue", 35, 0.9834337554),
    (1320, 300, 150, 100, "max_queue", 45, 0.9998589350),
    (1320, 300, 150, 100, "max_idle", 0, 0.0000055514),
    (1320, 300, 150, 100, "max_idle", 10, 0.1106516587),
    (1320, 300, 150, 100, "max_idle", 20, 0.8183851679),
    (1080, 300, inf, 100, "max_queue", 5, 0.1055322621),
    (1080, 300, inf, 100, "max_queue", 20, 0.6934744477),
    (1080, 300, inf, 100, "max_queue", 50, 0.9860252446),
    (1080, 300, inf, 100, "max_queue", 90, 0.9997932928),
    (1080, 300, inf, 100, "max_idle", 20, 0.0348847764),
    (1080, 300, inf, 100, "max_idle", 35, 0.8244937443),
    (90, 200, 380, 6, "max_queue", 1, 0.0055164844),
    (90, 200, 380, 6, "max_queue", 4, 0.2959526408),
    (90, 200, 380, 6, "max_queue", 8, 0.8966641889),
    (90, 200, 380, 6, "max_queue", 12, 0.9954762017),
    (90, 200, 380, 6, "max_idle", 3, 0.0169092297),
    (90, 200, 380, 6, "max_idle", 5, 0.6431228623),
]
WAITS = [
    (1080, 300, 300, 100, 5, 0.033823),
    (1080, 300, 300, 100, 20, 0.183062),
    (1080, 300, 300, 100, 40, 0.581138),
    (1080, 300, 300, 100, 70, 0.947224),
    (1080, 300, 300, 100, 100, 0.997505),
    (1320, 300, 150, 100, 40, 0.003559),
    (1320, 300, 150, 100, 55, 0.11765),
    (1320, 300, 150, 100, 70, 0.548037),
    (1320, 300, 150, 100, 90, 0.937222),
    (1080, 300, inf, 100, 20, 0.149617),
    (1080, 300, inf, 100, 60, 0.662728),
    (1080, 300, inf, 100, 150, 0.981736),
    (1080, 300, inf, 100, 260, 0.999533),
    (90, 200, 380, 6, 60, 0.024325),
    (90, 200, 380, 6, 150, 0.354997),
    (90, 200, 380, 6, 300, 0.926452),
    (90, 200, 380, 6, 500, 0.99918),
]


@pytest.mark.parametrize(("calls", "aht", "patience", "agents", "measure", "level", "p"), COUNTS)
def test_queue_and_idle_match_the_reference(calls, aht, patience, agents, measure, level, p):
    law = hourly_law(measure, calls / 3600, aht, agents, patience_s=patience)
    assert law.cdf(level) == pytest.approx(p, abs=1e-6)


@pytest.mark.parametrize(("calls", "aht", "patience", "agents", "wait", "p"), WAITS)
def test_longest_wait_matches_the_reference(calls, aht, patience, agents, wait, p):
    law = hourly_law("max_wait_s", calls / 3600, aht, agents, patience_s=patience)
    assert law.cdf(wait) == pytest.approx(p, abs=1e-3)


def test_finite_lines_match_a_matrix_exponential():
    rate, aht, patience, agents, lines = 0.05, 200, 300, 9, 16
    calls = np.arange(lines + 1)
    down = np.minimum(calls, agents) / aht + np.maximum(calls - agents, 0) / patience
    generator = np.diag(np.full(lines, rate), 1) + np.diag(down[1:], -1)
    generator -= np.diag(generator.sum(axis=1))
    start = expm(generator * 1e5)[0]

    def stays(inside):
        return (start[inside] @ expm(generator[np.ix_(inside, inside)] * 900)).sum()

    options = {"patience_s": patience, "lines": lines, "duration_s": 900}
    queue = hourly_law("max_queue", rate, aht, agents, **options).cdf(np.arange(8))
    idle = hourly_law("max_idle", rate, aht, agents, **options).cdf(np.arange(10))
    assert queue == pytest.approx([stays(calls <= agents + k) for k in range(8)], abs=1e-7)
    assert idle == pytest.approx([stays(calls >= agents - k) for k in range(10)], abs=1e-7)


def test_longest_wait_with_full_lines_is_close_to_a_simulation():
    hours = simulate_steps(
        np.full(3000, 100 / 1800),
        np.full(3000, 9),
        lines=20,
        step_minutes=60,
        interval_minutes=60,
        aht_s=180,
        handle_law="exponential",
        patience_s=inf,
        seed=1,
    ).intervals
    law = hourly_law("max_wait_s", 100 / 1800, 180, 9, lines=20)
    simulated = np.quantile(hours["max_wait_s"], [0.05, 0.5, 0.95])
    assert law.band(0.1) == pytest.approx(simulated, rel=0.1)


@pytest.mark.parametrize("measure", ["max_queue", "max_idle", "max_wait_s"])
def test_a_value_is_outside_the_band_exactly_when_its_p_value_is_small(measure):
    law = hourly_law(measure, 0.3, 300, 95.4, patience_s=300)
    values = np.arange(200.0)
    low, median, high = law.band(0.05)
    assert low < median < high
    assert ((law.p_value(values) < 0.05) == ((values < low) | (values > high))).all()


def test_gumbel_score_is_taken_at_mid_step():
    law = hourly_law("max_queue", 0.3, 300, 100, patience_s=300)
    assert np.exp(-np.exp(-law.gumbel(15))) == pytest.approx((law.cdf(14) + law.cdf(15)) / 2)


def test_fractional_agents_mix_their_neighbours():
    five, six, between = (
        hourly_law("max_queue", 0.025, 200, agents, patience_s=380).cdf(6)
        for agents in (5, 6, 5.25)
    )
    assert between == pytest.approx(0.75 * five + 0.25 * six)


def test_edges():
    assert hourly_law("max_idle", 0, 180, 5).band() == (5, 5, 5)
    assert hourly_law("max_wait_s", 0, 180, 5).band() == (0, 0, 0)
    assert hourly_law("max_queue", 0.1, 180, 17).band() == (inf, inf, inf)
    assert hourly_law("max_queue", 0.1, 180, 18, patience_s=0).band() == (0, 0, 0)
    assert hourly_law("max_queue", 0.1, 180, 0, lines=4).band() == (4, 4, 4)
    fluid_queue = (130 - 20_000 / 180) * 300
    low, _, high = hourly_law("max_queue", 130, 180, 20_000, patience_s=300).band()
    assert fluid_queue < low < high < 1.2 * fluid_queue


@pytest.mark.parametrize(
    "arguments", [("longest", 0.1, 180, 20), ("max_queue", -1, 180, 20), ("max_idle", [1, 2], 1, 9)]
)
def test_bad_arguments_are_named(arguments):
    with pytest.raises(InputError, match=r"measure|arrival_rate|single number"):
        hourly_law(*arguments)


@pytest.mark.parametrize(("mean", "variance"), [(0.3, 2.0), (40, 0.01), (3000, 0.003)])
def test_count_bands_match_scipy(mean, variance):
    laws = [nbinom(1 / variance, 1 / (1 + m * variance)) for m in (mean, 1.3 * mean)]
    counts = np.arange(int(3 * mean) + 40)
    cdf = 0.7 * laws[0].cdf(counts) + 0.3 * laws[1].cdf(counts)
    seen = int(mean) + 1
    table = count_bands(
        np.array([[0.7, 0.3]]),
        np.array([[mean, 1.3 * mean]]),
        np.full((1, 2), variance),
        np.array([float(seen)]),
        0.01,
    )
    expected = [cdf[seen - 1], cdf[seen], *np.searchsorted(cdf, [0.005, 0.995])]
    assert table[:, 0] == pytest.approx(expected, abs=1e-7)
