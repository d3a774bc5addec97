import pytest

import fxq
from fxq.fixedpoint.signals import SIGNALS
from fxq.quantizers.trellis import TAPS
from fxq.scenarios.scenario import STATES
from fxq.scenarios.scenario_file import save_scenarios

CLEAN = 'aps = [8, 16]\nmemory = "64KB"\nmemory_model = "total-equal"\n[formats]\ngamma = "Q2.14"\n'
EXPECTED = fxq.Scenario(memory_model="total-equal", formats={"gamma": fxq.Format(16, 14)}).vary(aps=[8, 16])


def load(tmp_path, content, **overrides):
    path = tmp_path / "scenario.toml"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return fxq.load_scenarios(path, **overrides)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n\r\n"),
        CLEAN.upper(),
        CLEAN.replace("memory_model", "Memory-Model").replace("total-equal", "Total Equal"),
        CLEAN.replace("64KB", "512 kbit").replace("Q2.14", "ap_fixed<16,2>").replace("[8, 16]", '["8", 16.0]'),
        CLEAN.replace("64KB", "0,0625 MiB").replace("Q2.14", "fxp-s16/14"),
        ("# Größe\n" + CLEAN).encode("cp1252"),
    ],
)
def test_files_as_people_save_them(tmp_path, content):
    assert load(tmp_path, content) == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("# nothing", "no settings"),
        ("memroy = '1KB'", "did you mean 'memory'"),
        ("scheme = 'pca-loyd'", "did you mean 'pca-lloyd'"),
        ("memory = 64KB", "line 1.*in quotes"),
        ("memory = '64kb'", "64KB for bytes or 64Kbit for bits"),
        ("aps = 2\nAPS = 4", "twice"),
        ("aps = []", "empty list"),
        ("aps = true", "whole number"),
        ("aps = [[2, 4]]", "whole number"),
        ("channels = 3", "give text"),
        ("formats = 'Q2.14'", "give a table"),
        ("[formats]\ngama = 'Q2.14'", "did you mean 'gamma'"),
        ("[formats]\ngamma = 'Q2.14'\nGamma = 'Q2.12'", "twice"),
        ("version = 2", "upgrade fxq"),
        ("point = 3", r"\[\[point\]\]"),
        ('[{"se": 1}]', "not a whole fxq result"),
        ('{"format_version": 1, "scenario": 3}', "a table of keys is missing"),
        ('{"format_version": 1, "scenario": {"colour": 1}}', "unknown setting 'colour'; .* upgrade fxq"),
        ("aps = 2\nmemory\u00a0= '1KB'", r"no-break space \(U\+00A0\) in column 7"),
        ("aps = 2\u200b", "zero width space"),
        ("memory = \u201c1KB\u201d", "left double quotation mark"),
        ("snr = \u22125", "minus sign"),
        ('{"scenario":\u00a0{}}', "no-break space"),
        ("[{", "not valid JSON"),
    ],
)
def test_mistakes_are_named_with_the_file(tmp_path, content, message):
    with pytest.raises(fxq.FxqError, match=f"scenario.toml.*{message}"):
        load(tmp_path, content)


def test_overrides_replace_settings_and_add_to_formats(tmp_path):
    (scenario,) = load(tmp_path, CLEAN, aps=4, formats={"gain": "Q1.7"})
    assert (scenario.aps, scenario.memory_model, set(scenario.formats)) == (4, "total-equal", {"gamma", "gain"})


def test_a_channel_file_is_found_beside_the_scenario(tmp_path):
    assert load(tmp_path, "channels = 'data/h.npy'")[0].channels == str(tmp_path / "data" / "h.npy")


def test_any_list_of_scenarios_is_saved_and_read_back(tmp_path):
    scenarios = [*EXPECTED, fxq.Scenario(parents=[2, 0], snr=-3.5, variable='a "b"\\', formats={"adc": "Q3.9 wrap"})]
    save_scenarios(tmp_path / "saved.toml", scenarios)
    assert fxq.load_scenarios(tmp_path / "saved.toml") == scenarios


def test_every_trellis_can_be_chosen():
    assert list(map(int, STATES)) == list(TAPS)


def test_a_word_length_that_would_change_nothing_is_refused(tmp_path):
    """Also where a sized format happens to have that width."""
    sized = "[formats]\n" + "".join(f'{signal} = "Q2.6"\n' for signal in SIGNALS)
    with pytest.raises(fxq.FxqError, match="a word length sets none"):
        load(tmp_path, sized, word_length=8)
    assert len(load(tmp_path, CLEAN, word_length=[8, 12])) == 4
