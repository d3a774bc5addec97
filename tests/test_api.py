"""fxq as a library."""

import json
import pickle
import sys
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

import fxq
from fxq.emulation import tally
from fxq.network.fading import complex_normal
from fxq.scenarios.scenario import SETTINGS
from fxq.scenarios.scenario_file import save_scenarios

SMALL = fxq.Scenario(aps=4, antennas=8, users=3, memory="8KB", drops=5, samples=64)


@pytest.fixture
def gains(rng):
    return 1e-4 * complex_normal(rng, 5, 4, 2, 3)


@pytest.fixture(scope="module")
def results():
    return fxq.sweep(SMALL.vary(memory=["4KB", "inf"], scheme=["vc-model", "pca-lloyd"]), jobs=1)


class TestArrays:
    def test_an_array_runs_as_its_file_does(self, gains, tmp_path):
        np.save(tmp_path / "h.npy", gains)
        stacked = fxq.Scenario(channels=gains.reshape(5, 8, 3).T, axes="user,antenna,drop", aps=4, samples=64)
        array, file = fxq.sweep([stacked, fxq.Scenario(channels=tmp_path / "h.npy", samples=64)])
        assert (array.se, array.channels_sha256) == (file.se, file.channels_sha256)
        assert fxq.run(pickle.loads(pickle.dumps(array)).scenario) == array

    def test_the_scenario_keeps_a_copy_and_is_known_by_its_values(self, gains):
        scenario = fxq.Scenario(channels=gains, scheme="vc-model")
        assert len({scenario, replace(scenario, channels=gains.copy())}) == 1
        before = fxq.run(scenario).se
        gains *= 2
        assert fxq.run(scenario).se == before < fxq.run(replace(scenario, channels=gains)).se

    @pytest.mark.parametrize(
        ("spoil", "message"),
        [
            (lambda h: h[0], "name them in order"),
            (lambda h: h * np.nan, "NaN"),
            (lambda h: np.ma.masked_array(h, h.real > 0), "masked"),
            (lambda h: h.astype(object), "array of numbers"),
            (lambda h: h * 1e6, "link SNR"),
        ],
    )
    def test_it_gets_the_checks_of_a_file(self, gains, spoil, message):
        with pytest.raises(fxq.FxqError, match=message):
            fxq.run(fxq.Scenario(channels=spoil(gains)))

    def test_a_list_of_them_is_refused_as_such(self, gains):
        with pytest.raises(fxq.FxqError, match="does not sweep; give one file's name, or one NumPy array"):
            fxq.Scenario().vary(channels=[gains, gains])

    def test_a_record_asks_for_the_array_again(self, gains, tmp_path):
        result = fxq.run(fxq.Scenario(channels=gains, scheme="vc-model"))
        (tmp_path / "r.json").write_text(json.dumps(result.as_row()))
        save_scenarios(tmp_path / "s.toml", [result.scenario])
        for name in ("r.json", "s.toml"):
            with pytest.raises(fxq.FxqError, match="give it again"):
                fxq.sweep(fxq.load_scenarios(tmp_path / name))
            assert fxq.sweep(fxq.load_scenarios(tmp_path / name, channels=gains)) == [result]

    def test_a_resumed_point_is_whole(self, gains, tmp_path, monkeypatch):
        scenario = fxq.Scenario(channels=gains, scheme="vc-model")
        (first,) = fxq.sweep([scenario], out=tmp_path)
        monkeypatch.setattr("fxq.sweeps.sweep.measure", lambda *_: pytest.fail("a finished point ran again"))
        (again,) = fxq.sweep([scenario], out=tmp_path)
        assert again == first
        assert np.array_equal(again.se_users_by_drop, first.se_users_by_drop)

    def test_notices_reach_the_log(self, gains, caplog):
        fxq.run(fxq.Scenario(channels=gains[..., None].repeat(2, -1), axes="drop,ap,antenna,user,drop", samples=8))
        assert "subcarrier" in caplog.text


class TestRatesByDrop:
    def test_they_are_those_of_the_closed_form(self, gains):
        result = fxq.run(fxq.Scenario(channels=gains, scheme="vc-model", memory="inf", snr=10, uplink_share=0.5))
        rows = gains.reshape(5, 8, 3) * np.sqrt(10 / np.mean(np.abs(gains) ** 2))
        gamma = np.linalg.inv(np.eye(3) + rows.conj().mT @ rows)
        alone = -np.log2(gamma.diagonal(0, 1, 2).real) / 2
        assert result.se_by_drop == pytest.approx(-np.log2(np.linalg.det(gamma).real) / 3 / 2)
        assert result.se_users_by_drop == pytest.approx(alone)
        assert result.se_5th_percentile == pytest.approx(np.percentile(alone, 5))

    def test_only_the_first_are_kept_of_very_many(self, monkeypatch):
        scenario = replace(SMALL, scheme="vc-model", drops=200)
        whole = fxq.run(scenario, jobs=1)
        monkeypatch.setattr(tally, "MAX_KEPT", 400)
        cut = fxq.run(scenario, jobs=1)
        assert np.array_equal(cut.se_users_by_drop, whole.se_users_by_drop[:133])
        assert (cut.se_users, len(cut.se_by_drop)) == (whole.se_users, 200)

    def test_the_command_draws_them(self, command, tmp_path):
        status, output, _ = command("run --aps 2,4 --scheme vc-model --drops 3 --out here")
        assert (status, "5th percentile" in output, (tmp_path / "here" / "cdf.png").exists()) == (0, True, True)


class TestShowing:
    def test_a_result_prints_briefly(self, results):
        assert len(repr(results[0])) < 160
        assert f"{results[0].se:.3f}" in repr(results[0]) and f"{results[0].se:.3f}" in results[0]._repr_html_()
        assert results._repr_html_().count("<tr>") == 5

    def test_the_dataframe_has_every_setting(self, results):
        frame = results.to_dataframe()
        assert set(SETTINGS) - set(frame) == {"formats"}
        assert frame["memory_bytes"].tolist() == [4096, 4096, np.inf, np.inf]
        assert (frame["format_adc"][0], frame["se"].tolist()) == ("Q4.12", [result.se for result in results])

    def test_pandas_is_optional(self, results, monkeypatch):
        monkeypatch.setitem(sys.modules, "pandas", None)
        with pytest.raises(fxq.FxqError, match="needs pandas"):
            results.to_dataframe()

    def test_results_draw_on_given_axes(self, results):
        sweep, cdf = Figure().subplots(2)
        assert (results.plot(sweep), results.plot_cdf(cdf)) == (sweep, cdf)
        assert sweep.lines[0].get_ydata().tolist() == [results[0].se, results[2].se]
        assert set(cdf.lines[0].get_xdata()) <= set(results[0].se_users_by_drop.ravel())


class TestGeometry:
    def test_positions_in_any_spelling_survive_a_file(self, tmp_path):
        typed = fxq.Scenario(ap_positions="-10, 5; 10,5,3", area="40 m", shadowing="4dB", antennas=8, pilots=2)
        assert replace(typed, ap_positions=[[-10, 5], np.array([10, 5, 3])]) == typed
        save_scenarios(tmp_path / "s.toml", [typed])
        assert fxq.load_scenarios(tmp_path / "s.toml") == [typed]
        assert fxq.run(replace(typed, drops=1)).scenario.aps == 2

    def test_imperfect_csi_knows_the_shadowing(self):
        """With one pilot for each user and none shared, the real receiver then does about as the model says."""
        result = fxq.run(replace(SMALL, memory="inf", pilots=3, shadowing=10, area=60, drops=100, samples=256))
        assert result.se == pytest.approx(result.se_model, abs=0.25)

    @pytest.mark.parametrize("bad", ["1,2,3,4", "1 2", [1, 2], ["12", "34"], [[np.nan, 0]], [], 7])
    def test_bad_positions_are_refused(self, bad):
        with pytest.raises(fxq.FxqError, match="x,y or x,y,height"):
            fxq.Scenario(ap_positions=bad)

    def test_settings_that_would_be_ignored_are_refused(self, gains):
        with pytest.raises(fxq.FxqError, match="lists 2 APs"):
            fxq.run(replace(SMALL, ap_positions="0,0 1,1"))
        with pytest.raises(fxq.FxqError, match="for generated channels"):
            fxq.run(fxq.Scenario(channels=gains, shadowing=3))
