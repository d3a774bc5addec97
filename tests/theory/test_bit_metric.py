from dataclasses import replace

import numpy as np
import pytest

import fxq
from fxq.network.fading import complex_normal
from fxq.network.symbols import modulate
from fxq.theory.bit_metric import BitMetric

# The capacity of bit-interleaved coded modulation with Gray labels, at 0, 8, 14 and 20 dB.
RATES = {
    "qpsk": [0.972, 1.952, 2.000, 2.000],
    "16qam": [0.899, 2.678, 3.853, 4.000],
    "64qam": [0.843, 2.581, 4.385, 5.801],
    "256qam": [0.829, 2.488, 4.242, 6.244],
}
ONE_LINK = fxq.Scenario(channels=np.full((1, 1, 1, 1), 1e-4j), samples=100_000)


@pytest.mark.parametrize("symbols", RATES)
def test_one_link_has_the_known_rates(symbols):
    results = fxq.sweep(ONE_LINK.vary(symbols=symbols, snr=[0, 8, 14, 20]), jobs=1)
    assert [result.se for result in results] == pytest.approx(RATES[symbols], abs=0.02)
    assert all(result.se == result.se_separate == result.se_users[0] for result in results)


def test_the_rate_does_not_rest_on_the_level_of_the_expected_noise(rng):
    symbols = modulate(complex_normal(rng, 1, 50_000), 16)
    estimates = symbols + complex_normal(rng, *symbols.shape) * 10 ** (-8 / 20)
    for claimed in (1e-6, 100):
        (meter := BitMetric(16, 1)).add(symbols, estimates, np.full((1, 1), claimed))
        assert meter.rates() == pytest.approx([RATES["16qam"][1]], abs=0.02)


def test_estimates_of_other_symbols_carry_nothing(rng):
    symbols = modulate(complex_normal(rng, 2, 5000), 64)
    (meter := BitMetric(64, 2)).add(symbols, symbols[::-1], np.ones((2, 1)))
    assert (meter.rates() < 0).all()


def test_every_figure_of_a_network_stays_under_the_constellations_bits(command):
    scenario = fxq.Scenario(
        aps=4, antennas=16, symbols="qpsk", snr=30, drops=2, subcarriers=48, coherence_subcarriers=4
    )
    result = fxq.run(scenario, jobs=1)
    assert 1.99 < result.se <= 2 and result.se_users_by_drop.max() <= 2 and result.se_model > 8
    assert fxq.by_ap(scenario)[-1]["se_so_far"] == result.se_by_drop[0]
    assert fxq.run(replace(scenario, word_length=4), jobs=1).se < 1.9
    out = command("run --aps 2 --antennas 8 --symbols qpsk --drops 1 --jobs 1")[1]
    assert "SE/model" not in out and "Gaussian symbols" in out


def test_each_subcarrier_and_each_user_is_demapped_with_its_own_noise(rng):
    """Half of the band is at 0 dB and half at 14 dB. One user's noise is claimed to be a hundredth of what it is."""
    variances = np.repeat([1, 10**-1.4], 30_000)
    symbols = modulate(complex_normal(rng, 2, variances.size), 16)
    estimates = symbols + complex_normal(rng, *symbols.shape) * np.sqrt(variances)
    (meter := BitMetric(16, 2)).add(symbols, estimates, np.outer([1, 0.01], variances))
    assert meter.rates() == pytest.approx([(RATES["16qam"][0] + RATES["16qam"][2]) / 2] * 2, abs=0.02)


@pytest.mark.parametrize("subcarriers", [1, 2, 12])
def test_a_narrow_band_does_not_pass_shannon(subcarriers):
    assert (
        0.85
        < fxq.run(replace(ONE_LINK, symbols="qpsk", snr=0, subcarriers=subcarriers, samples=3000), jobs=1).se
        < 1.02
    )
