"""What an AP can have in time: an earlier Γ, tables that take time to make, and hops of any length."""

from dataclasses import replace

import numpy as np
import pytest

import fxq
from fxq.emulation.drop import one_drop
from fxq.emulation.emulator import Emulator
from fxq.network.fading import complex_normal

BAND = fxq.Scenario(
    aps=8, antennas=32, subcarriers=480, samples=480, coherence_subcarriers=12, memory="2KB", allocation="band", drops=3
)
EARLIER = replace(BAND, scheme="pca-modulo", side_information="earlier", snr=20)
KB = 8192


def ses(scenarios):
    return [result.se for result in fxq.sweep(scenarios, jobs=1)]


@pytest.mark.parametrize(("side_information", "is_same"), [("earlier", True), ("current", False)])
def test_an_earlier_gamma_owes_nothing_to_the_other_aps_present_channels(side_information, is_same):
    def last_writer(gain_upstream):
        drop = one_drop(replace(EARLIER, side_information=side_information), 0)
        drop.channels.known[:-1] *= gain_upstream
        return Emulator(drop).plans[7].channel

    assert np.array_equal(last_writer(1), last_writer(0.5)) == is_same


@pytest.mark.parametrize("settings", [{"snr": 4}, {"snr": 30}], ids=str)
def test_in_a_long_chain_it_keeps_most_of_the_lead(settings):
    point = replace(EARLIER, aps=32, antennas=128, memory="8KB", drops=2, **settings)
    plain, current, earlier = ses(
        [replace(point, scheme="pca-lloyd"), replace(point, side_information="current"), point]
    )
    assert earlier - plain > 0.8 * (current - plain) > 0.1


@pytest.mark.parametrize(
    "settings",
    [{"users": 16}, {"delay_spread": "0", "snr": 30}, {"scheme": "pca-syndrome"}, {"rls": "square-root"}],
    ids=str,
)
def test_it_is_never_under_the_plain_scheme(settings):
    point = replace(EARLIER, **settings)
    plain, earlier = ses([replace(point, scheme="pca-lloyd"), point])
    assert earlier > plain - 0.05


def test_a_file_needs_enough_blocks_for_a_mean(rng):
    own = {"axes": "subcarrier,ap,user", "snr": 10, "subcarriers": 64, "side_information": "earlier"}
    few, enough = (fxq.Scenario(channels=complex_normal(rng, n, 3, 2), scheme="pca-modulo", **own) for n in (15, 16))
    assert fxq.run(enough, jobs=1).se > 1 and fxq.run(replace(few, scheme="pca-lloyd"), jobs=1).se > 1
    with pytest.raises(fxq.FxqError, match="too few for a mean"):
        fxq.run(few)


def test_an_earlier_gamma_crosses_a_link_once():
    plain, earlier, current = (
        fxq.cost(each).link_rate for each in (BAND, EARLIER, replace(EARLIER, side_information="current"))
    )
    assert plain == earlier < current


def test_samples_wait_for_their_tables_as_adc_words():
    """A symbol of 4096 vectors, four antennas and 16-bit words is 64KB."""
    network = fxq.Scenario(aps=32, planning_time="40.96us")
    assert fxq.cost(network).working_bits - fxq.cost(replace(network, planning_time="0")).working_bits == 64 * KB
    assert (
        fxq.cost(replace(network, adc_bits=12, planning_time="0.5 symbols")).buffers["samples awaiting tables"]
        == 24 * KB
    )
    assert "samples awaiting tables" not in fxq.cost(replace(network, memory="inf")).buffers


def test_the_baseline_writes_blind_where_the_buffer_would_cost_more():
    slow = replace(BAND, scheme="ec-bfp", memory="28KB", memory_holds="all", planning_time="3 symbols", snr=20)
    last = fxq.cost(slow, ap=8)
    assert "samples awaiting tables" not in last.buffers and last.ram_bits <= 28 * KB
    memory = Emulator(one_drop(slow, 0)).aps[7].memory
    assert len({section.coder for section in memory.sections}) == 1 and (memory.basis == np.arange(4)).all()
    at_once, blind, rotated = ses([replace(slow, planning_time="0"), slow, replace(slow, scheme="pca-bfp")])
    assert at_once > blind > rotated


def test_rotating_helps_block_floating_point():
    plain, rotated = ses(replace(BAND, snr=20).vary(scheme=["ec-bfp", "pca-bfp"]))
    assert rotated > plain + 0.5


@pytest.mark.parametrize("scheme", ["vc-model", "pca-lloyd"])
def test_a_hop_of_a_quarter_is_worth_four_times_the_memory(scheme):
    network = replace(BAND, allocation="block", scheme=scheme)
    assert len(set(ses([replace(network, hop_time="10.24us"), replace(network, memory="8KB")]))) == 1


def test_a_budget_for_the_band_waits_whole_symbols():
    quick = replace(BAND, scheme="vc-model", hop_time="0.2 symbols")
    assert [row["c_sc"] for row in fxq.by_ap(quick)] == [None, *[2 * KB / 480] * 5, *[KB / 480] * 2]
    assert fxq.by_ap(replace(quick, allocation="block"))[1]["c_sc"] == 2 * KB / 96
