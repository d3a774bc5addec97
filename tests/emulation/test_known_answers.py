"""The closed forms against an independent implementation."""

import json

import pytest

import fxq

APS = [2, 4, 8, 16, 32, 64, 128]
# M = 128. The reference has a standard error of 0.02.
TOLERANCE = 0.1
REFERENCE = [
    (4, "per-ap", "inf", "chain", "vc-model", [5.45, 5.93, 7.38, 7.71, 7.77, 7.81, 7.84]),
    (4, "per-ap", "64KB", "chain", "vc-model", [5.45, 5.93, 7.19, 7.18, 6.83, 6.39, 5.96]),
    (4, "per-ap", "64KB", "chain", "ec-model", [5.02, 5.25, 5.98, 6.06, 6.04, 6.00, 5.96]),
    (4, "total-equal", "8MB", "chain", "vc-model", [5.45, 5.93, 7.38, 7.71, 7.73, 7.20, 5.96]),
    (4, "total-linear", "8MB", "chain", "vc-model", [5.45, 5.93, 7.38, 7.71, 7.77, 7.28, 5.39]),
    (4, "total-equal", "512KB", "tree", "vc-model", [5.45, 5.93, 7.38, 7.69, 7.61, 7.39, 7.12]),
    (64, "per-ap", "inf", "chain", "vc-model", [4.63, 4.98, 6.40, 6.78, 6.95, 7.14, 7.37]),
    (64, "per-ap", "64KB", "chain", "vc-model", [3.98, 3.82, 3.82, 3.66, 3.57, 3.56, 3.56]),
    (64, "total-equal", "8MB", "chain", "vc-model", [4.63, 4.98, 6.40, 6.71, 6.18, 4.88, 3.56]),
]


@pytest.mark.parametrize("scheme", ["vc-model", "pca-model", "ec-model"])
def test_measured_channels(outside_data, scheme):
    rows = json.loads((outside_data / "known_answers.json").read_text())
    assert {row["topology"] for row in rows} == {"chain", "tree"}
    for row in rows:
        settings = {name: row[name] for name in ("memory", "memory_model", "topology")}
        result = fxq.run(fxq.Scenario(channels=outside_data / row["channels"], scheme=scheme, **settings), jobs=1)
        assert result.se == pytest.approx(row[scheme.replace("pca", "vc")], abs=1e-5), row


@pytest.mark.parametrize("scheme", ["vc-model"])
def test_measured_bands(outside_data, scheme):
    for row in json.loads((outside_data / "known_answers_band.json").read_text()):
        settings = {name: row[name] for name in ("axes", "memory", "subcarriers")}
        scenario = fxq.Scenario(channels=outside_data / row["channels"], scheme=scheme, **settings)
        for result in fxq.sweep(scenario.vary(allocation=["block", "band"]), jobs=1):
            assert result.se == pytest.approx(row[scheme][result.scenario.allocation], abs=1e-5), row
            assert result.se_model == pytest.approx(row["vc-model"]["block"], abs=1e-5), row


@pytest.mark.parametrize(("users", "memory_model", "memory", "topology", "scheme", "expected"), REFERENCE)
def test_reference_table(users, memory_model, memory, topology, scheme, expected):
    """Few drops keep this quick, so their own standard error widens the tolerance."""
    base = fxq.Scenario(users=users, memory_model=memory_model, memory=memory, topology=topology, scheme=scheme)
    results = fxq.sweep(base.vary(aps=APS, antennas=128, drops=100 if users == 4 else 16, seed=1), jobs=1)
    for result, reference in zip(results, expected, strict=True):
        assert result.se == pytest.approx(reference, abs=TOLERANCE + 2 * result.se_stderr), result.scenario.aps
