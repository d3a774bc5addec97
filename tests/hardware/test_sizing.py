import json
from dataclasses import replace
from pathlib import Path

import pytest

import fxq
from fxq.fixedpoint.signals import SCALED_SIGNALS
from fxq.hardware.cost import cost_of
from fxq.hardware.size_memory import SIZES
from fxq.scenarios.setup import set_up
from fxq.units import format_memory

NETWORK = "--aps 4 --antennas 8 --users 2 --snr 15 --samples 128 --jobs 1"


def loss(scenario, **changes):
    fixed = replace(scenario, **changes)
    return fxq.run(replace(fixed, arithmetic="float", formats={}), jobs=1).se - fxq.run(fixed, jobs=1).se


@pytest.mark.parametrize("rls", ["covariance", "square-root"])
def test_sized_formats_meet_the_loss_as_fxq_run_measures_it(command, rls):
    options = f"--memory 16KB --drops 16 --rls {rls} --format 'estimate=Q4.9 ties-to-even' --out sized.toml --json"
    report = json.loads(command(f"size {NETWORK} --max-loss 0.1 {options}")[1])
    (sized,) = fxq.load_scenarios("sized.toml")
    assert loss(sized) == pytest.approx(report["loss"], abs=1e-9)
    assert loss(sized, seed=report["confirmation_seed"], drops=32) == pytest.approx(report["confirmation_loss"])
    assert max(report["loss"], report["confirmation_loss"]) <= 0.1
    assert report["confirmation_seed"] != sized.seed
    assert max(format.width for format in sized.formats.values()) <= 14
    assert sized.formats["estimate"].rounding == "ties-to-even"
    assert sum(entry["overflows"] for entry in report["signals"].values()) == fxq.run(sized).overflows
    assert Path("sized.png").exists()

    shorter = [
        {signal: replace(format, width=format.width - 1, fraction=format.fraction - dropped)}
        for signal, format in sized.formats.items()
        for dropped in ((1,) if signal in SCALED_SIGNALS else (0, 1))
        if format.width > 2
    ]
    assert all(loss(sized, formats=sized.formats | cut) > 0.1 for cut in shorter) == report["minimal"]


def test_the_report_gives_each_notation(command):
    status, output, _ = command(f"size {NETWORK} --max-loss 0.3 --drops 4 --out sized.toml")
    estimate = fxq.load_scenarios("sized.toml")[0].formats["estimate"]
    assert status == 0 and estimate.ap_fixed in output and estimate.matlab in output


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
