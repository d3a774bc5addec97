import pickle

import numpy as np
import pytest

import fxq


@pytest.mark.parametrize("value", [np.ones((10, 8, 3, 4), complex), np.zeros((999, 99)), [0.5] * 999, "wide\n" * 999])
@pytest.mark.parametrize("setting", ["aps", "scheme", "memory", "variable", "formats"])
def test_an_error_that_quotes_a_large_value_is_one_line_and_keeps_its_remedy(setting, value):
    with pytest.raises(fxq.FxqError) as refusal:
        fxq.Scenario(**{setting: [value] if setting == "variable" else value})
    message = str(refusal.value)
    assert "\n" not in message and len(message) < 720 and "; " in message[-300:]
    assert str(pickle.loads(pickle.dumps(refusal.value))) == message


def test_a_long_run_of_numbers_is_cut_and_a_shape_is_not():
    assert str(fxq.FxqError(f"aps is {list(range(99))}; give one")) == "aps is [0, 1, 2, 3, … 98]; give one"
    assert str(fxq.FxqError(message := "it has shape (2, 4, 2, 2, 2, 1, 2); name its axes")) == message
