"""The figures of one drop: closed forms, and what the emulator achieves."""

import numpy as np

from fxq.emulation.drop import Drop
from fxq.emulation.emulator import Emulator
from fxq.emulation.meter import RateMeter
from fxq.emulation.tally import Tally
from fxq.theory import model
from fxq.theory.principal import row_powers
from fxq.theory.upper_bound import upper_bound
from fxq.theory.wyner_ziv import wyner_ziv

Rates = tuple[float, np.ndarray, dict[str, float]]  # the joint SE, that of each user alone, and further figures


def compress(drop: Drop, across_band: bool = False) -> model.Compressed:
    """The drop under the paper's test channel that matches its scheme; by default with the paper's allocation."""
    setup, rows = drop.setup, drop.whitened
    if setup.scheme.element_wise:
        powers = row_powers(rows)
    else:
        rows, powers = drop.principal.directions @ rows, drop.principal.powers
    return model.compress(rows, powers, np.array(setup.bits_per_vector, float), setup.band.shares, across_band)


def closed_form(drop: Drop) -> model.Compressed:
    """The drop under its own scheme and allocation, if that is a test channel."""
    setup = drop.setup
    if not setup.scheme.side_information:
        return compress(drop, setup.across_band)
    budgets = np.array(setup.bits_per_vector, float)
    return wyner_ziv(drop.whitened, setup.band.shares, budgets, setup.topology, setup.across_band)


def measure(drop: Drop, tally: Tally) -> None:
    """Add the drop to the tally."""
    setup, shares = drop.setup, drop.setup.band.shares
    paper = compress(drop)
    se_model = model.joint_se(model.information(paper.whitened()), shares)
    if setup.scheme.planner:
        se, se_users, others = emulate(Emulator(drop), tally)
    elif setup.scheme.is_bound:
        se, se_users, others = _bound(drop, tally)
    else:
        is_paper = not (setup.across_band or setup.scheme.side_information)
        se, se_users, others = _test_channel(paper if is_paper else closed_form(drop), shares, tally)
    se_unlimited = model.joint_se(model.information(drop.whitened), shares)
    figures = {"se_separate": se_users.mean()} | others
    tally.record(se=se, se_model=se_model, se_unlimited=se_unlimited, gap=se - se_model, se_users=se_users, **figures)


def _test_channel(compressed: model.Compressed, shares: np.ndarray, tally: Tally) -> Rates:
    information, spent = model.information(compressed.whitened()), compressed.bits.sum(axis=(1, 2))
    tally.memory_used = max(tally.memory_used, float(np.any((spent > 0) & (spent < np.inf))))
    return model.joint_se(information, shares), model.separate_se(information, shares), {}


def _bound(drop: Drop, tally: Tally) -> Rates:
    """APs that knew each subcarrier's true channel could do whatever those with tables do, so this bounds both."""
    (channels, shares), budgets = drop.channels.snapshot(), np.array(drop.setup.bits_per_vector, float)
    se = upper_bound(channels, shares, budgets)
    se_users = model.separate_se(model.information(channels), shares)  # no user does better than without a limit
    tally.memory_used = float(np.any((budgets > 0) & (budgets < np.inf)))
    return se, se_users, {"se_separate": min(se, se_users.mean())}


def emulate(emulator: Emulator, tally: Tally) -> Rates:
    """The measured rates, with the figures of QAM symbols. The counts go to the tally."""
    meter = RateMeter(emulator.drop.setup)
    expected = emulator.expected_errors() if meter.needs_expected else None
    for symbols, traces in emulator.images():
        for index, trace in traces:
            tally.wraps += emulator.aps[index].memory.wraps(trace.components, trace.reconstruction)
        meter.add(symbols, emulator.estimates(trace, symbols.shape[1]), expected)
    tally.failed_drops += meter.has_failed
    tally.failed_decodings += emulator.path.failed_decodings
    tally.overflows += emulator.path.overflows
    tally.indefinite_drops += not emulator.stays_positive
    tally.memory_used = max(tally.memory_used, emulator.memory_used)
    return meter.se(), meter.se_users(), meter.qam_figures()
