import csv
import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from fxq.cli.quantize import decode, quantize
from fxq.errors import FxqError


@pytest.fixture(autouse=True)
def samples(tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    words = rng.normal(0, 500, 8000).astype("<i2")
    words.tofile("rx.bin")
    return words.astype(float).view(complex)


def run(command, arguments):
    return CliRunner().invoke(command, arguments, catch_exceptions=False)


def test_the_table_json_and_csv_agree():
    # A pair of dollars would be mathematics to matplotlib, and this pair is not valid mathematics.
    Path("rx.bin").rename("$_$.bin")
    table = run(quantize, "$_$.bin --bits 1,6 --out report").stdout
    result = run(quantize, "$_$.bin --bits 1,6 --json")
    rows = json.loads(result.stdout)
    assert "raw ci16_le" in result.stderr
    assert "scored on 2,000 others" in result.stderr
    assert len(rows) == 8
    assert all(f"{row['snr_db']:.2f}" in table for row in rows if row["snr_db"])
    assert "No k-means at 6 bits" in table
    with Path("report/quantize.csv").open() as stream:
        assert [row["snr_db"] for row in csv.DictReader(stream)] == [str(row["snr_db"] or "") for row in rows]
    assert Path("report/quantize.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_quantizer_without_any_score_does_not_upset_the_figure():
    assert "No k-means at 8 bits" in run(quantize, "rx.bin --bits 8 --out report").stdout


def test_block_floating_point_is_scored_when_asked_for():
    table = run(quantize, "rx.bin --quantizer uniform,bfp --bits 4,14 --out report").stdout
    assert "lossless" in table and "No uniform at 14 bits" in table and "bfp also stores an exponent" in table


@pytest.mark.parametrize("kind", ["Trellis", "bfp"])
def test_a_bitstream_decodes_alone_to_the_reported_snr(samples, kind):
    (row,) = json.loads(run(quantize, f"rx.bin --quantizer {kind} --bits 3 --bitstream rx.fxq --json").stdout)
    Path("rx.bin").unlink()
    run(decode, "rx.fxq --out back.npy")
    snr_db = 10 * np.log10(samples.var() / np.mean(np.abs(np.load("back.npy") - samples) ** 2))
    assert snr_db == pytest.approx(row["snr_db"], abs=0.4)
    assert 3000 < Path("rx.fxq").stat().st_size < 3600


@pytest.mark.parametrize(
    ("command", "arguments", "message"),
    [
        (quantize, "rx.bin --bits 0-4", "from 1 to 12"),
        (quantize, "rx.bin --bits 2.5", "whole numbers"),
        (quantize, "rx.bin --quantizer kmeans", "did you mean 'k-means'"),
        (quantize, "rx.bin --bitstream rx.fxq", "one quantizer and one rate"),
        (quantize, "rx.bin --bits 6 --quantizer k-means --bitstream rx.fxq", "at most 5 bits"),
        (quantize, "rx.bin --bits 4 --quantizer uniform --bitstream ./rx.bin", "file being read"),
        (quantize, "rx.bin --out rx.bin/report", "in the way"),
        (quantize, "missing.npy --out report", "does not exist"),
        (decode, "rx.bin --out back.npy", "not an fxq bitstream"),
        (decode, "rx.bin --out back.csv", "end it in .npy"),
    ],
)
def test_refusals_leave_nothing_behind(command, arguments, message):
    with pytest.raises(FxqError, match=message):
        run(command, arguments)
    assert [path.name for path in Path().iterdir()] == ["rx.bin"]
