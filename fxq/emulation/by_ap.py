"""One drop, AP by AP."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from fxq.emulation.drop import Drop, one_drop
from fxq.emulation.emulator import Emulator
from fxq.emulation.measure import compress
from fxq.scenarios.scenario import Scenario
from fxq.theory import model
from fxq.theory.measured_se import ErrorCovariance
from fxq.theory.test_channel import backward_distortion


class _Figures(NamedTuple):
    component_bits: list[float]
    distortion: float
    overflows: int
    wraps: int
    se: float


def by_ap(scenario: Scenario, drop: int = 0) -> list[dict[str, Any]]:
    """A row for each AP of one drop: its budget, what it stored, its link, and the SE of its estimate.

    Bits are for one vector and rates in bit/s. None stands for no limit, or for what does not apply.
    """
    drawn = one_drop(scenario, drop)
    setup = drawn.setup
    figures = dict(_emulated(drawn) if setup.scheme.planner else _modelled(drawn))
    fronthaul, adc_bits = setup.fronthaul, 2 * setup.formats.adc.width
    rows = []
    for ap, (parent, level) in enumerate(zip(setup.topology.parents, setup.topology.levels, strict=True)):
        own, budget = figures[ap], float(setup.bits_per_vector[ap])
        # Without a limit the model's components are infinitely fine; hardware would hold ADC words.
        widest = max((adc_bits if bits == math.inf else bits for bits in own.component_bits), default=0)
        rows.append(
            {
                "ap": ap + 1,
                "parent": 0 if parent is None else parent + 1,
                "level": level,
                "c_sc": _finite(budget),
                "component_bits": [_finite(bits) for bits in own.component_bits],
                "bits_used": _finite(sum(own.component_bits)),
                "distortion_db": _finite(10 * math.log10(own.distortion)) if own.distortion > 0 else None,
                "overflows": own.overflows,
                "wraps": own.wraps,
                "link_rate": fronthaul.estimate_rate + fronthaul.gamma_rate,
                "link_rate_gamma": fronthaul.gamma_rate,
                "link_rate_paper": fronthaul.paper_rate(widest),
                "link_rate_bound": _finite(fronthaul.paper_bound(budget)),
                "se_so_far": own.se * scenario.uplink_share,
            }
        )
    return rows


def _modelled(drop: Drop) -> Iterator[tuple[int, _Figures]]:
    compressed, topology = compress(drop), drop.setup.topology
    whitened, identity = compressed.whitened(), np.eye(drop.setup.users)
    in_flight: dict[int, np.ndarray] = {}
    for ap in topology.order:
        upstream = sum(in_flight.pop(child) - identity for child in topology.children[ap])
        in_flight[ap] = model.information(whitened[ap]) + upstream
        bits = compressed.bits[ap, compressed.bits[ap] > 0]
        distortion = float(backward_distortion(bits).mean()) if bits.size else 0
        yield ap, _Figures(bits.tolist(), distortion, 0, 0, model.joint_se(in_flight[ap]))


def _emulated(drop: Drop) -> Iterator[tuple[int, _Figures]]:
    setup = drop.setup
    emulator = Emulator(drop)
    errors = [ErrorCovariance(setup.users) for _ in range(setup.aps)]
    lost, stored = np.zeros((2, setup.aps))
    wraps = [0] * setup.aps
    for symbols, traces in emulator.blocks():
        for ap, trace in traces:
            memory = emulator.aps[ap].memory
            errors[ap].add(symbols - emulator.estimates(trace, symbols.shape[1]))
            written = trace.components * getattr(setup.formats, memory.source).step
            lost[ap] += np.sum((trace.reconstruction * setup.formats.reconstruction.step - written) ** 2)
            stored[ap] += np.sum(written**2)
            wraps[ap] += memory.wraps(trace.components, trace.reconstruction)
    for ap, access_point in emulator.aps.items():
        memory = access_point.memory
        bits = [
            total / section.components / memory.vectors
            for section, total in zip(memory.sections, memory.section_bits, strict=True)
            for _ in range(section.components)
        ]
        distortion = lost[ap] / stored[ap] if stored[ap] else 0
        yield ap, _Figures(bits, distortion, emulator.overflows_by_ap[ap], wraps[ap], errors[ap].joint_se())


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
