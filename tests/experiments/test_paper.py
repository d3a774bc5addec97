import csv
import math
from dataclasses import replace
from pathlib import Path

import pytest

import fxq
from fxq.cli.main import execute
from fxq.experiments.paper import paper
from fxq.experiments.paper_claims import CLAIMS
from fxq.experiments.paper_figures import FIGURES
from fxq.report.paper import save_figure
from fxq.report.paper_claims import COLUMNS, Reading, report_claims
from fxq.report.paper_curves import Effort, Place, Value, distinct_scenarios, read_values
from fxq.scenarios.scenario import SETTINGS

QUICK = ("--drops", "2", "--model-drops", "3", "--samples", "64", "--seed", "5", "--jobs", "1")
EFFORT = Effort({4: 3, 64: 3}, {4: 2, 64: 2}, 128, 0)


def command(*arguments):
    with pytest.raises(SystemExit) as ending:
        execute(paper, list(map(str, arguments)))
    return ending.value.code or 0


def read_rows(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def is_png(path):
    return path.read_bytes().startswith(b"\x89PNG")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("paper")
    assert command("Imperfect_CSI", *QUICK, "--out", out) == 0
    return out


@pytest.fixture(scope="module")
def stand_in():
    """Results with chosen values, for what reads results without needing real ones."""
    result = fxq.run(fxq.Scenario(scheme="vc-model", drops=2), jobs=1)
    return lambda se, se_model: replace(result, se=se, se_model=se_model)


def test_only_the_named_figure_is_drawn(folder):
    assert {path.name for path in folder.iterdir()} == {"imperfect-csi.png", "imperfect-csi.csv", "claims.md", "points"}
    assert is_png(folder / "imperfect-csi.png")


def test_a_marker_is_the_line_plus_the_measured_gap(folder):
    rows = read_rows(folder / "imperfect-csi.csv")
    lines = {
        (row["panel"], row["curve"], row["tick"]): row for row in rows if row["scheme"] in ("vc-model", "ec-model")
    }
    assert len(lines) == 2 * 3 * 7 < len(rows)
    for row in rows:
        line = lines[row["panel"], row["curve"], row["tick"]]
        assert (row["drops"], row["arithmetic"], row["aps"]) == ("3" if row is line else "2", "fixed", row["tick"])
        assert float(row["plotted_se"]) == pytest.approx(float(line["se"]) + float(row["se"]) - float(row["se_model"]))
        assert float(row["plotted_stderr"]) == math.hypot(float(line["se_stderr"]), float(row["gap_stderr"]))


def test_a_row_can_be_run_again(folder):
    row = next(row for row in read_rows(folder / "imperfect-csi.csv") if row["scheme"] == "ec-lloyd")
    # An apostrophe keeps a spreadsheet from reading -85 dBm as a formula.
    scenario = fxq.Scenario(**{name: row[name].lstrip("'") for name in SETTINGS if row.get(name)})
    assert (scenario.seed, row["fxq_version"]) == (5, fxq.__version__)
    assert fxq.run(scenario, jobs=1).se == float(row["se"])


def test_a_second_run_measures_nothing(folder, monkeypatch):
    before = read_rows(folder / "imperfect-csi.csv")
    monkeypatch.setattr("fxq.sweeps.sweep.measure", lambda *_: pytest.fail("a finished point ran again"))
    assert command("imperfect-csi", *QUICK, "--out", folder) == 0
    assert read_rows(folder / "imperfect-csi.csv") == before


def test_no_quantizer_beats_the_test_channels(tmp_path):
    assert command("test-channel", "--out", tmp_path) == 0
    rows = read_rows(tmp_path / "test-channel.csv")
    assert is_png(tmp_path / "test-channel.png") and len({row["quantizer"] for row in rows}) > 3
    for row in rows:
        assert float(row["mse"]) > float(row["backward_mse"])
        assert float(row["noise_over_gain"]) > float(row["forward_noise"])


def test_shared_points_run_once():
    def count(*names):
        return len(distinct_scenarios([FIGURES[name] for name in names], EFFORT))

    # Both have the total-equal 8MB chain: two loads, seven sizes, a line and three markers.
    assert count("memory-models", "topology") == count("memory-models") + count("topology") - 2 * 7 * 4


def test_every_figure_has_the_values_that_its_claims_read_and_the_docs_list_them(stand_in, tmp_path):
    scenarios = distinct_scenarios(list(FIGURES.values()), EFFORT)
    results = [stand_in(2, 2)] * len(scenarios)
    values = {name: read_values(figure, EFFORT, scenarios, results) for name, figure in FIGURES.items()}
    report_claims(tmp_path / "claims.md", CLAIMS, values)
    docs = (Path(__file__).parents[2] / "docs" / "paper.md").read_text(encoding="utf-8")
    for line in (tmp_path / "claims.md").read_text(encoding="utf-8").splitlines():
        assert "|".join(line.split("|")[:4]) in docs
    save_figure(tmp_path / "antennas", FIGURES["antennas"], values["antennas"])  # its curves differ in length
    assert is_png(tmp_path / "antennas.png")


def test_each_column_reads_the_best_scheme_that_it_admits(stand_in):
    gaps = {"vc-model": (0, 0), "ec-bfp": (-1, -3), "pca-lloyd": (-2, -2.5), "pca-modulo": (0.25, -0.5)}
    gaps["wz-model"] = (2, 0.4)
    values = {
        Place("panel", "curve", scheme, tick): Value(stand_in(9 + gap, 9), stand_in(line, line))
        for scheme, own in gaps.items()
        for tick, line, gap in zip(("8", "16"), (4, 5), own, strict=True)
    }
    readings = [Reading(values, "panel", admits) for admits in COLUMNS.values()]
    assert [reading.peak("curve") for reading in readings] == [
        "5.00 at L=16",
        "3.00 at L=8",
        "4.50 at L=16",
        "6.00 at L=8",
    ]
    assert [reading.rise("curve", 8, 16) for reading in readings] == ["+25%", "-17%", "+6%", "-10%"]


def test_help_names_every_figure(capsys):
    assert command("--help") == 0
    text = capsys.readouterr().out
    assert all(f" {name} " in text for name in FIGURES)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["topologie"], "did you mean 'topology'"),
        (["topology", "--drops", "0"], "drops is '0'"),
        (["topology", "--model-drops", "many"], "model drops is 'many'"),
        (["topology", "--samples", "64"], "64 samples cannot measure 64 users"),
    ],
)
def test_bad_input_ends_in_one_line(arguments, cause, tmp_path, capsys):
    assert command(*arguments, "--out", tmp_path) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
