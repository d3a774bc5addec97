"""Every signal of every AP of a small network, against the reference."""

from collections import Counter

import pytest

from fxq.emulation.drop import one_drop
from fxq.emulation.emulator import Emulator
from fxq.quantizers.catalogue import describe
from fxq.scenarios.scenario import Scenario
from fxq.storage.schemes import REAL_SCHEMES
from reference import memory
from reference.coders import coder_of
from reference.matrices import zeros
from reference.per_sample import Arithmetic
from reference.recursion import Recursion
from reference.stimuli import plain

VECTORS = 13
OWN_CODERS = {
    "ec-bfp": "block-float",
    "vc-kmeans": "vector",
    "pca-trellis": "trellis",
    "pca-modulo": "modulo",
    "pca-modulo-trellis": "modulo-trellis",
}
SHORT_WORDS = {
    "adc": "Q2.7 ties-to-even",
    "basis": "Q1.7 toward-zero",
    "reconstruction": "Q2.9 ties-away saturate-symmetric",
    "channel": "Q1.8 ceiling",
    "gamma": "Q1.12 ties-to-odd",
    "work": "Q1.10 ties-down",
    "gain": "Q1.8 ties-to-zero",
    "innovation": "Q1.7 floor wrap",
    "estimate": "Q1.9",
}
NETWORKS = {
    "chain": {"memory": "16KB", "snr": 30},
    "tree in short words": {"memory": "12KB", "parents": [4, 4, 4, 0], "rls": "square-root", "formats": SHORT_WORDS},
}


def assert_tables_match(ap, recursion, users):
    gamma, *others = plain(ap.inflow.arrivals) or [recursion.prior(users)]
    for other, merge in zip(others, ap.inflow.merges, strict=True):
        gamma, weights = recursion.merge(gamma, other)
        assert plain((merge.gamma, merge.weights)) == plain((gamma, weights))
    expected = recursion.absorb(gamma, plain(ap.step.channel), plain(ap.step.noise))
    assert plain((ap.step.gamma, ap.step.scales, ap.step.gain)) == plain(expected)


def assert_samples_match(ap, trace, arithmetic, users):
    sections = [(coder_of(**describe(coder)), *order) for coder, *order in ap.memory.sections]
    adc, basis, source = plain(trace.adc), plain(ap.memory.basis), ap.memory.source
    components = [adc[antenna] for antenna in basis] if source == "adc" else arithmetic.rotate(basis, adc)
    image = memory.write(sections, VECTORS, components)

    estimate, *others = plain(trace.arrivals) or [zeros(users, VECTORS)]
    for other, merge in zip(others, ap.inflow.merges, strict=True):
        estimate = arithmetic.join(plain(merge.weights), estimate, other)
    prediction = arithmetic.predict(plain(ap.step.channel), estimate)
    words = arithmetic.reconstruct(memory.read(sections, VECTORS, image, prediction), source)
    innovation = arithmetic.innovate(plain(ap.step.scales), words, prediction)
    corrected = arithmetic.correct(plain(ap.step.gain), estimate, innovation)
    assert plain(trace) == plain(
        (adc, components, image, trace.arrivals, estimate, prediction, words, innovation, corrected)
    )


@pytest.mark.parametrize("scheme", REAL_SCHEMES)
def test_every_signal_and_every_overflow(scheme):
    kinds = set()
    for network in NETWORKS.values():
        drop = one_drop(Scenario(scheme=scheme, aps=4, antennas=12, users=2, samples=VECTORS, states=8, **network), 0)
        setup = drop.setup
        emulator, arithmetic = Emulator(drop), Arithmetic(setup.formats)
        for number, trace in next(emulator.blocks())[1]:
            ap = emulator.aps[number]
            assert_tables_match(ap, Recursion(arithmetic, setup.square_root), setup.users)
            assert_samples_match(ap, trace, arithmetic, setup.users)
            kinds |= {describe(section.coder)["kind"] for section in ap.memory.sections}
        assert arithmetic.overflows == emulator.path.overflows - Counter(adc=emulator.path.overflows["adc"])
    assert arithmetic.overflows
    assert OWN_CODERS.get(scheme, "scalar") in kinds
