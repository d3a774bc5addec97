"""Arithmetic that breaks must never look good."""

from dataclasses import replace

import pytest

import fxq

SCENARIO = fxq.Scenario(aps=8, antennas=32, memory="inf", drops=4)


def test_a_failed_drop_has_the_rate_zero_and_is_counted():
    result = fxq.run(replace(SCENARIO, snr=40, formats={"estimate": "Q3.3", "gamma": "Q2.6"}), jobs=1)
    assert result.failed_drops > 0
    assert min(result.se, result.se_separate, *result.se_users) >= 0


def test_a_rate_lost_in_the_sampling_error_is_no_failure():
    result = fxq.run(replace(SCENARIO, snr=-60, drops=16), jobs=1)
    assert (result.failed_drops, result.se) == (0, pytest.approx(0.01, abs=0.01))


@pytest.mark.parametrize("formats", [{"gamma": "Q-1.16"}, {"estimate": "Q-1.16"}, {"adc": "Q-1.16"}, {"gamma": "Q2.2"}])
def test_shrunken_estimates_do_not_lower_the_evm(formats):
    scenario = replace(SCENARIO, symbols="256qam", snr=-10)
    broken, sound = fxq.sweep([replace(scenario, formats=formats), replace(scenario, arithmetic="float")], jobs=1)
    assert broken.evm > sound.evm
