from dataclasses import replace

import pytest

import fxq

TIGHT = fxq.Scenario(scheme="ec-bfp", aps=8, antennas=32, memory="32KB", drops=2, samples=240)


def test_longer_adc_words_lose_nothing():
    short, *longer = fxq.sweep(TIGHT.vary(formats={"adc": ["Q4.12", "Q4.14", "Q4.22"]}), jobs=1)
    assert [result.se for result in longer] == pytest.approx([short.se] * 2, abs=0.005)


@pytest.mark.parametrize(("adc", "has_shift"), [("Q4.12", False), ("Q4.20", True)])
def test_an_export_states_a_shift_only_where_there_is_one(tmp_path, adc, has_shift):
    fxq.export(replace(TIGHT, formats={"adc": adc}), tmp_path / "golden", ap=8)
    assert ('"shift"' in (tmp_path / "golden" / "manifest.json").read_text()) == has_shift
    assert not any(comparison.mismatch for comparison in fxq.check(tmp_path / "golden"))
