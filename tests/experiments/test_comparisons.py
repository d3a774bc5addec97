import csv
from pathlib import Path

import pytest

from fxq.experiments.compare_schemes import compare_schemes
from fxq.experiments.compare_tstch import compare_tstch
from fxq.storage.schemes import REAL_SCHEMES
from fxq.units import parse_memory


def read(path):
    with Path(path).open() as table:
        return list(csv.DictReader(table))


def test_compare_tstch(command):
    status, output, _ = command("--aps 2,8 --antennas 16 --memory 8KB --drops 2 --jobs 1 --out out", compare_tstch)
    assert status == 0
    rows = read("out/se.csv")
    assert len(rows) == 2 * 2 * len(REAL_SCHEMES)
    for scheme in REAL_SCHEMES:
        printed = next(line.split() for line in output.splitlines() if line.split()[0] == scheme)
        own = [row for row in rows if (row["scheme"], row["arithmetic"]) == (scheme, "fixed")]
        assert printed[1:3] == [f"{float(row['se']):.2f}" for row in own]

    distortions = read("out/distortion.csv")
    assert len({row["quantizer"] for row in distortions}) == 5
    for row in distortions:
        assert float(row["mse"]) > float(row["backward_mse"])
        assert float(row["noise_over_gain"]) > float(row["forward_noise"])
    lloyd = next(row for row in distortions if row["quantizer"] == "Lloyd-Max" and float(row["bits"]) == 4)
    assert float(lloyd["mse"]) == pytest.approx(0.1175, rel=0.02)
    assert all(Path("out", name).read_bytes().startswith(b"\x89PNG") for name in ("se.png", "distortion.png"))


def test_compare_schemes(command):
    options = "--aps 4 --antennas 16 --memory 8KB --baseline-memory 24KB --drops 2 --samples 240 --snr 20 --jobs 1"
    assert command(f"{options} --scheme ec-bfp,pca-modulo --out out", compare_schemes)[0] == 0
    baseline, modulo = read("out/schemes.csv")
    assert parse_memory(modulo["matching_memory"]) < parse_memory(baseline["matching_memory"]) <= parse_memory("24KB")
    assert int(baseline["sample_bits"]) == int(modulo["sample_bits"]) == parse_memory("8KB")
    assert 0 < int(baseline["table_bits"]) < int(modulo["table_bits"])
