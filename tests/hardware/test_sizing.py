import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import fxq
from fxq.emulation.drop import Drop
from fxq.emulation.emulator import Emulator
from fxq.emulation.measure import emulate
from fxq.emulation.tally import Tally
from fxq.fixedpoint.signals import SCALED_SIGNALS, at_width
from fxq.hardware.sizing.limits import Estimate
from fxq.hardware.sizing.memory import SIZES
from fxq.hardware.sizing.word_cost import cost_of
from fxq.scenarios.setup import set_up
from fxq.units import format_memory

NETWORK = "--aps 2 --antennas 8 --users 2 --memory 16KB --samples 128 --drops 16 --jobs 1"
SMALL = fxq.Scenario(aps=2, antennas=8, users=2, memory="16KB", samples=128, drops=16)


def reference(scenario):
    return replace(scenario, arithmetic="float", formats={})


def loss(scenario, **changes):
    fixed = replace(scenario, **changes)
    return fxq.run(reference(fixed), jobs=1).se - fxq.run(fixed, jobs=1).se


def user_se(scenario):
    setup = set_up(scenario)
    return np.array([emulate(Emulator(Drop(setup, drop)), Tally())[1] for drop in range(setup.drops)])


@pytest.mark.parametrize("rls", ["covariance", "square-root"])
def test_sized_formats_meet_the_loss_as_fxq_run_measures_it(command, caplog, rls):
    options = f"--snr 15 --rls {rls} --format 'estimate=Q4.9 ties-to-even' --out sized.toml --json"
    _, output, _ = command(f"size {NETWORK} --max-loss 0.1 {options}")
    report, (sized,) = json.loads(output), fxq.load_scenarios("sized.toml")
    assert loss(sized) == pytest.approx(report["loss"], abs=1e-9)
    assert loss(sized, seed=report["confirmation_seed"], drops=32) == pytest.approx(report["confirmation_loss"])
    assert report["confirmation_loss"] + 2 * report["confirmation_loss_stderr"] <= 0.1
    assert report["confirmation_seed"] != sized.seed
    assert max(format.width for format in sized.formats.values()) <= 15
    assert sized.formats["estimate"].rounding == "ties-to-even"
    assert "estimate" in caplog.text and "--pin" in caplog.text
    assert sum(entry["overflows"] for entry in report["signals"].values()) == fxq.run(sized).overflows
    assert all(str(entry["width"]) in entry["loss_by_width"] for entry in report["signals"].values())
    assert Path("sized.png").exists()

    shorter = [
        {signal: replace(format, width=format.width - 1, fraction=format.fraction - dropped)}
        for signal, format in sized.formats.items()
        for dropped in ((1,) if signal in SCALED_SIGNALS else (0, 1))
        if format.width > 2
    ]
    assert all(loss(sized, formats=sized.formats | cut) > 0.1 for cut in shorter) == report["minimal"]


def test_one_set_of_formats_holds_over_a_sweep_and_ends_beyond_it(command):
    status, output, _ = command(f"size {NETWORK} --snr 0,30 --users 2,4 --max-loss 0.1 --out sized.toml")
    points = fxq.load_scenarios("sized.toml")
    assert status == 0 and [(p.users, p.snr) for p in points] == [(2, 0), (2, 30), (4, 0), (4, 30)]
    assert all(point.formats == points[0].formats for point in points)
    for point in points[-1].vary(snr=[0, 15, 30], users=[2, 4], seed=77, drops=100):
        assert loss(point) <= 0.1 and fxq.run(point, jobs=1).indefinite_drops <= 1
    assert loss(points[-1], snr=50) > 1

    estimate = points[0].formats["estimate"]
    assert all(part in output for part in ("0 to 30 dB", " 50 dB", estimate.ap_fixed, estimate.matlab))
    assert max(map(len, output.splitlines())) <= 120


def test_a_point_without_an_snr_states_the_one_that_its_power_gives(command, rng):
    gains = rng.standard_normal((2, 2, 2, 2, 2)).view(complex)[..., 0]
    np.save("h.npy", gains * 10 ** (-75 / 20) / np.sqrt(np.mean(np.abs(gains) ** 2)))  # p/σ² is 95 dB
    options = "--channels h.npy --axes drop,ap,antenna,user --max-loss 0.2 --jobs 1 --json"
    report = json.loads(command(f"size {options}")[1])
    assert report["link_snr"] == pytest.approx(20)
    scan = {row["link_snr"]: row["loss"] for row in report["loss_by_snr"]}
    assert scan[20] == pytest.approx(report["confirmation_loss"], abs=0.01) and scan[40] > 0.2
    assert report["confirmation_loss_stderr"] > 0  # from the one channel that the search left


def test_a_percentile_limits_the_users_of_new_drops():
    design = fxq.size(replace(SMALL, snr=10, drops=64), max_loss=0.2, percentile=90, jobs=1)
    (sized,) = design.scenarios
    assert np.percentile(user_se(reference(sized)) - user_se(sized), 90) == pytest.approx(design.as_row()["loss"])
    other = replace(sized, seed=77, drops=200)
    assert 0.01 < np.mean(user_se(reference(other)) - user_se(other) > 0.2) <= 0.1


def test_an_evm_limit():
    scenario = replace(SMALL, snr=30, symbols="64qam", memory="inf", drops=64)
    floor = fxq.run(reference(scenario), jobs=1).evm
    (sized,) = fxq.size(scenario, max_evm=f"{300 * floor}%", jobs=1).scenarios
    assert 1.2 * floor < fxq.run(sized, jobs=1).evm <= 3 * floor
    with pytest.raises(fxq.FxqError, match="even with the default word lengths, the EVM"):
        fxq.size(scenario, max_evm=floor / 2, jobs=1)


def test_gamma_stays_positive_even_where_the_loss_would_allow_it_not_to():
    (sized,) = fxq.size(replace(SMALL, users=6, snr=25, drops=4), max_loss=3, jobs=1).scenarios
    assert fxq.run(replace(sized, seed=77, drops=300), jobs=1).indefinite_drops <= 3


def test_pins_are_kept():
    formats = fxq.size(replace(SMALL, snr=10), max_loss=0.1, pin={"adc": "Q3.9", "gain": 18, "estimate": 8}).formats
    assert [str(formats[signal]) for signal in ("adc", "gain")] == ["Q3.9", "Q1.17"]
    assert formats["estimate"].width == 8 and formats["estimate"].integer in (2, 3)


@pytest.mark.parametrize(
    "options, cause",
    [
        ("--max-loss 0.1 --snr 0,30 --pin gain=18 --pin estimate=Q3.3", "the pin estimate=Q3.3 is in the way"),
        ("--max-loss 5 --snr 30 --pin gamma=8", "the pin gamma=Q"),
        ("--max-loss 1e-9", "even with the default word lengths"),
        ("--max-loss 0.1 --pin gain", "names no signal"),
        ("--max-loss 0.1 --pin gain=99", "from 2 to 30"),
        ("--max-loss 0.1 --rls covariance,square-root", "one form of RLS"),
        ("--max-loss 0.1 --percentile 100", "from 1 to 99.9"),
        ("--max-loss nan", "above 0"),
        ("--max-evm 5%", "needs QAM"),
        ("--max-loss 0.1 --target-se 3", "either"),
        ("--target-se 3 --pin gain=9", "use --format"),
    ],
)
def test_refusals_name_their_cause(command, options, cause):
    status, _, error = command(f"size {NETWORK} {options}")
    assert status == 2 and cause in error and error.count("\n") == 1


def test_the_bound_of_a_mean_is_students(rng):
    values = rng.standard_normal(5)
    assert Estimate.of_mean(values).bound() == pytest.approx(stats.ttest_1samp(values, 0).confidence_interval().high)


def test_the_error_of_a_percentile_counts_drops_not_users(rng):
    same_for_all_users = rng.standard_normal((2000, 1)).repeat(8, axis=1)
    expected = np.sqrt(0.9 * 0.1 / 2000) / stats.norm.pdf(stats.norm.ppf(0.9))
    assert Estimate.of_percentile(same_for_all_users, 90).stderr == pytest.approx(expected, rel=0.35)


@pytest.mark.parametrize("width", [4, 6, 8, 13])
def test_the_binary_point_of_a_width_has_the_least_error(rng, width):
    samples = rng.standard_normal(10**6)

    def error(fraction):
        words = np.rint(samples * 2.0**fraction).clip(-(2 ** (width - 1)), 2 ** (width - 1) - 1)
        return np.mean((words * 2.0**-fraction - samples) ** 2)

    assert at_width("adc", width, fxq.Format(8, 4)).fraction == min(range(width), key=error)


def test_cost_by_hand():
    formats = dict.fromkeys(fxq.run(fxq.Scenario(scheme="vc-model", drops=1)).scenario.formats, "Q2.8")
    setup = set_up(fxq.Scenario(aps=1, antennas=3, users=2, coherence=10, formats=formats))
    assert cost_of(setup, setup.formats) == (400 * (6 + 4 + 4 + 2), 20 * (6 + 8 + 3 + 6 + 4) + 40, 40 + 4)


def test_the_smallest_memory_and_the_best_number_of_aps(command):
    sizes = "--aps 1,2,4 --antennas 8 --users 2 --drops 4 --samples 128"
    unlimited = sorted(row["se"] for row in json.loads(command(f"run {sizes} --memory inf --json")[1]))
    target = (unlimited[0] + unlimited[1]) / 2
    report = json.loads(command(f"size {sizes} --target-se {target} --out sized.toml --json")[1])
    reached = [candidate for candidate in report["candidates"] if candidate["reached"]]
    assert len(reached) == 2 and report["memory_bits"] == min(candidate["memory_bits"] for candidate in reached)
    (sized,) = fxq.load_scenarios("sized.toml")
    smaller = format_memory(SIZES[SIZES.index(report["memory_bits"]) - 1])
    assert fxq.run(replace(sized, memory=smaller)).se < target <= fxq.run(sized).se
    assert "out of reach" in command(f"size {sizes} --target-se {target}")[1]
