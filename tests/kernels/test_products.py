"""The per-sample arithmetic against the reference, APyTypes and fxpmath."""

from itertools import product

import numpy as np
import pytest
from apytypes import APyCFixedArray, OverflowMode, QuantizationMode
from fxpmath import Fxp

from fxq.errors import FxqError
from fxq.fixedpoint.blocks import DataPath, ScaledRows, as_complex
from fxq.network.band import band_of
from fxq.rls.fixed import FixedMerge, FixedRls, FixedStep
from fxq_kernels.products import TILE
from reference.per_sample import Arithmetic
from reference.stimuli import MODES, draw_words, formats_with, in_block, mantissa_range, plain

SIGNALS = ("adc", "basis", "reconstruction", "channel", "gain", "innovation", "estimate")
NARROWEST = dict.fromkeys(SIGNALS, "Q1.1")
SMALL = dict(zip(SIGNALS, ("Q3.3", "Q1.3", "Q3.4", "Q1.4", "Q1.3", "Q4.1", "Q2.5"), strict=True))
WIDEST = dict(zip(SIGNALS, ("Q4.22", "Q1.29", "Q4.22", "Q1.29", "Q1.29", "Q5.25", "Q4.26"), strict=True))


def draw_table(rng, format, rows, columns, exponents):
    mantissas = draw_words(rng, mantissa_range(format), (1, rows, columns, 2))
    return ScaledRows(mantissas, rng.choice(exponents, (1, rows)) - (format.width - 1))


def draw_block(rng, format, rows, samples):
    return draw_words(rng, format.word_range, (rows, samples, 2))


def draw_step(rng, formats, components, users, samples, exponents):
    channel = draw_table(rng, formats.channel, components, users, exponents)
    gain = draw_table(rng, formats.gain, users, components, exponents)
    return FixedStep(band_of((samples,)), channel, None, rng.choice(exponents, (1, components)), gain, True)


def assert_every_stage_matches(rng, formats, components, users, samples, exponents):
    path, reference = DataPath(formats), Arithmetic(formats)
    step = draw_step(rng, formats, components, users, samples, exponents)
    basis = draw_table(rng, formats.basis, components, components, exponents)
    merge = FixedMerge(step.band, draw_table(rng, formats.gain, users, 2 * users, exponents), True)
    adc = draw_block(rng, formats.adc, components, samples)
    words, prediction = (draw_block(rng, formats.reconstruction, components, samples) for _ in range(2))
    innovation = draw_block(rng, formats.innovation, components, samples)
    estimate, other = (draw_block(rng, formats.estimate, users, samples) for _ in range(2))

    assert plain(path.cast(adc, "adc", "reconstruction")) == plain(reference.reconstruct(plain(adc), "adc"))
    for result, stage, table, inputs in [
        (path.multiply(basis, step.band.edges, adc, "adc", "reconstruction"), reference.rotate, basis, [adc]),
        (merge.join(path, estimate, other), reference.join, merge.weights, [estimate, other]),
        (step.predict(path, estimate), reference.predict, step.channel, [estimate]),
        (step.innovate(path, words, prediction), reference.innovate, step.scales, [words, prediction]),
        (step.correct(path, estimate, innovation), reference.correct, step.gain, [estimate, innovation]),
    ]:
        assert plain(result) == plain(stage(in_block(table), *plain(inputs))), stage.__name__
    assert path.overflows == reference.overflows


@pytest.mark.parametrize("modes", MODES, ids=" ".join)
def test_every_mode_from_the_narrowest_formats_to_the_widest(rng, modes):
    for sizes in (NARROWEST, SMALL, WIDEST):
        assert_every_stage_matches(rng, formats_with(*modes, **sizes), 5, 3, 3, range(-4, 2))


@pytest.mark.parametrize("modes", [("floor", "wrap"), ("ties-up", "saturate"), ("ceiling", "saturate-symmetric")])
def test_shifts_of_any_size_in_both_directions(rng, modes):
    for exponent in (-3000, *range(-66, -56), *range(-38, -28), *range(26, 36), *range(60, 66), 94, 95, 3000):
        assert_every_stage_matches(rng, formats_with(*modes, **WIDEST), 1, 1, 3, [exponent])


@pytest.mark.parametrize("rounding", ["floor", "ties-up"])
def test_one_overflow_in_one_tile_of_several(rng, rounding):
    formats = formats_with(rounding, **SMALL)
    path, reference = DataPath(formats), Arithmetic(formats)
    gain = ScaledRows(np.array([[[[5, 0]]]], np.int32), np.array([[-7]]))
    estimate, innovation = rng.integers(-20, 20, (2, 1, 2 * TILE + 1, 2), np.int32)
    estimate[0, TILE, 1], innovation[0, TILE, 1] = formats.estimate.word_range[1], 2
    result = path.multiply(
        gain, np.array([0, innovation.shape[1]]), innovation, "innovation", "estimate", plus=estimate
    )
    assert plain(result) == plain(reference.correct(in_block(gain), plain(estimate), plain(innovation)))
    assert path.overflows == reference.overflows == {"estimate": 1}


@pytest.mark.parametrize("modes", [("ties-up", "saturate"), ("floor", "wrap"), ("ties-to-even", "wrap")])
def test_the_largest_sums_that_the_formats_may_ask_for(modes):
    formats, terms = formats_with(*modes, **WIDEST, gamma="Q2.20", work="Q1.20"), 8
    formats.require_exact(terms, 4, False)
    with pytest.raises(FxqError, match="too wide"):
        formats.require_exact(terms + 1, 4, False)
    corners = list(product(formats.innovation.word_range, repeat=2))
    innovation, estimate = np.array([corners] * terms, np.int32), np.array([corners[::-1]] * 4, np.int32)
    mantissas = np.array([[corner] * terms for corner in product(mantissa_range(formats.gain), repeat=2)], np.int32)
    for shift in (-1, 0, 1, 32, 33, 34, 61, 62, 63, 64):
        gain = ScaledRows(mantissas[None], np.full((1, 4), -shift - 1))
        path, reference = DataPath(formats), Arithmetic(formats)
        result = path.multiply(
            gain, np.array([0, innovation.shape[1]]), innovation, "innovation", "estimate", plus=estimate
        )
        assert plain(result) == plain(reference.correct(in_block(gain), plain(estimate), plain(innovation)))
        assert path.overflows == reference.overflows


class TestAgainstPeers:
    """Prediction, innovation and update, at widths where both peers are exact."""

    @pytest.fixture(
        params=[
            ("ties-up", "saturate", QuantizationMode.TIES_POS, OverflowMode.SAT, "nearest_posinf"),
            ("floor", "wrap", QuantizationMode.TO_NEG, OverflowMode.WRAP, "floor"),
            ("ties-to-even", "saturate", QuantizationMode.TIES_EVEN, OverflowMode.SAT, "around"),
            ("toward-zero", "wrap", QuantizationMode.TO_ZERO, OverflowMode.WRAP, "trunc"),
        ],
        ids=lambda modes: " ".join(modes[:2]),
    )
    def modes(self, request):
        return request.param

    def updated_estimates(self, rng, modes, convert, multiply, cast):
        formats = formats_with(*modes[:2], **SMALL)
        path, rls, step = DataPath(formats), FixedRls(3, None), draw_step(rng, formats, 4, 3, 40, range(-1, 2))
        estimate, words = draw_block(rng, formats.estimate, 3, 40), draw_block(rng, formats.reconstruction, 4, 40)
        prediction = step.predict(path, estimate)
        corrected = step.correct(path, estimate, step.innovate(path, words, prediction))
        assert set(path.overflows) == {"reconstruction", "innovation", "estimate"}

        channel, gain = convert(step.channel.values()[0]), convert(step.gain.values()[0])
        scales = convert(np.diag(0.5 ** step.scales[0]))
        s, x = convert(rls.symbols(path, estimate)), convert(as_complex(words, formats.reconstruction.step))
        innovation = cast(multiply(scales, x - cast(multiply(channel, s), formats.reconstruction)), formats.innovation)
        return cast(s + multiply(gain, innovation), formats.estimate), rls.symbols(path, corrected)

    def test_apytypes(self, rng, modes):
        theirs, ours = self.updated_estimates(
            rng,
            modes,
            convert=lambda values: APyCFixedArray.from_complex(values + 0j, int_bits=4, frac_bits=7),
            multiply=lambda a, b: a @ b,
            cast=lambda exact, format: exact.cast(format.integer, format.fraction, *modes[2:4]),
        )
        assert np.array_equal(theirs.to_numpy(), ours)

    def test_fxpmath(self, rng, modes):
        theirs, ours = self.updated_estimates(
            rng,
            modes,
            convert=lambda values: Fxp(values + 0j, True, 11, 7),
            multiply=np.dot,
            cast=lambda exact, f: Fxp(exact.get_val(), True, f.width, f.fraction, rounding=modes[4], overflow=modes[1]),
        )
        assert np.array_equal(theirs.get_val(), ours)
