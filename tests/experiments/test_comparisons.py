import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import fxq
from fxq.experiments.compare_schemes import compare_schemes
from fxq.experiments.compare_tstch import compare_tstch
from fxq.report.comparison import Comparison
from fxq.storage.schemes import REAL_SCHEMES
from fxq.units import parse_memory


def read(path):
    with Path(path).open() as table:
        return list(csv.DictReader(table))


@pytest.fixture
def figures(monkeypatch):
    """Those that are saved."""
    saved, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda self, *to, **how: (saved.append(self), save(self, *to, **how)))
    return saved


def test_compare_tstch(command, figures):
    options = "--aps 2,8 --antennas 16 --memory 8KB --snr 15 --drops 2 --model-drops 8 --jobs 1 --out out"
    status, output, _ = command(options, compare_tstch)
    assert status == 0
    rows = read("out/se.csv")
    assert len(rows) == 2 * 2 * len(REAL_SCHEMES)
    lines = {line.get_label(): line.get_ydata() for axes in figures[-1].get_axes() for line in axes.lines}
    labels = {"the paper's vc-model": "vc-model", "the limit (upper-bound)": "upper-bound"}
    for label in (*REAL_SCHEMES, "wz-model", "unlimited memory", *labels):
        name = f"{labels.get(label, label)} "
        printed = next(row.strip().removeprefix(name) for row in output.splitlines() if row.strip().startswith(name))
        assert printed.split()[:2] == [f"{se:.2f}" for se in lines[label]]

    costs = [float(line.split()[-1]) for line in output.splitlines() if "-bit pca-lloyd" in line]
    assert len(costs) == 4 and costs[0] > costs[1] > costs[2] > 0.002 > abs(costs[3])
    assert {(row["scheme"], row["drops"]) for row in read("out/models.csv")} >= {
        ("upper-bound", "2"),
        ("vc-model", "8"),
    }

    distortions = read("out/distortion.csv")
    assert len({row["quantizer"] for row in distortions}) == 5
    for row in distortions:
        assert float(row["mse"]) > float(row["backward_mse"])
        assert float(row["noise_over_gain"]) > float(row["forward_noise"])
    lloyd = next(row for row in distortions if row["quantizer"] == "Lloyd-Max" and float(row["bits"]) == 4)
    assert float(lloyd["mse"]) == pytest.approx(0.1175, rel=0.02)
    assert all(Path("out", name).read_bytes().startswith(b"\x89PNG") for name in ("se.png", "distortion.png"))


@pytest.mark.parametrize("csi", ["--pilots 2", "--delay-spread 1us --subcarriers 96 --snr 20"])
def test_nothing_above_unlimited_memory_is_left_to_gain(command, figures, csi):
    options = f"--aps 2,8 --antennas 16 --memory 8KB {csi} --drops 2 --samples 512 --jobs 1"
    assert command(f"{options} --scheme pca-lloyd --word-length 16 --model-drops 2", compare_tstch)[0] == 0
    emulated = json.loads(command(f"run {options} --memory inf --json")[1])
    panel = figures[-1].get_axes()[0]
    unlimited = next(dict(line.get_xydata()) for line in panel.lines if line.get_label() == "unlimited memory")
    assert unlimited == pytest.approx({row["aps"]: row["se"] for row in emulated}, abs=0.002)
    (shade,) = panel.collections
    assert all(se <= unlimited[aps] + 1e-9 for aps, se in shade.get_paths()[0].vertices)


def test_compare_tstch_on_a_file_of_a_band(command, rng):
    np.save("band.npy", rng.standard_normal((2, 3, 2, 2, 8, 2)).view(complex)[..., 0])
    options = "--channels band.npy --axes drop,ap,antenna,user,subcarrier --snr 20 --subcarriers 256 --memory 512B"
    status, output, _ = command(f"{options} --allocation band --scheme ec-lloyd,pca-modulo --jobs 1", compare_tstch)
    se = {
        line.split()[0]: float(line.split()[1]) for line in output.splitlines() if line.startswith(("  pca", "upper"))
    }
    assert status == 0 and 0 < se["pca-modulo"] < se["upper-bound"]


def test_a_smoothed_curve_is_nearer_the_mean_of_many_drops():
    network = fxq.Scenario(aps=4, antennas=16, memory="8KB", drops=2, samples=256)
    errors = []
    for seed in range(6):
        changes = [{"scheme": s, "drops": n} for s in ("pca-modulo", "wz-model") for n in (2, 40)]
        few, many, wz_few, wz_many = (fxq.run(replace(network, seed=seed, **change), jobs=1) for change in changes)
        models = {"vc-model": [wz_many], "wz-model": [wz_many]}  # every result carries the paper's model
        (smoothed,) = Comparison({}, {}, {"wz-model": [wz_few]}, models, {}, {}).smoothed([few])
        errors.append([smoothed - many.se, few.se - many.se])
    assert np.linalg.norm(np.array(errors)[:, 0]) < np.linalg.norm(np.array(errors)[:, 1]) / 2


def test_compare_schemes(command):
    options = "--aps 4 --antennas 16 --memory 8KB --baseline-memory 24KB --drops 2 --samples 240 --snr 20 --jobs 1"
    assert command(f"{options} --scheme ec-bfp,pca-modulo --out out", compare_schemes)[0] == 0
    baseline, modulo = read("out/schemes.csv")
    assert parse_memory(modulo["matching_memory"]) < parse_memory(baseline["matching_memory"]) <= parse_memory("24KB")
    assert int(baseline["sample_bits"]) == int(modulo["sample_bits"]) == parse_memory("8KB")
    assert 0 < int(baseline["table_bits"]) < int(modulo["table_bits"])
