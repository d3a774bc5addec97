"""The figures of one drop: the paper's closed forms, and what the emulator achieves."""

import numpy as np

from fxq.emulation.drop import Drop
from fxq.emulation.emulator import Emulator
from fxq.emulation.tally import Tally
from fxq.network.symbols import decide
from fxq.scenarios.scenario import QAM_ORDERS
from fxq.theory import model
from fxq.theory.measured_se import ErrorCovariance


def compress(drop: Drop) -> model.Compressed:
    """The drop under the test channel that matches its scheme."""
    budgets = np.array(drop.setup.bits_per_vector, float)
    return model.compress(drop.channels.whitened(), budgets, drop.setup.scheme.element_wise)


def measure(drop: Drop, tally: Tally) -> None:
    """Add the drop to the tally."""
    compressed = compress(drop)
    information = model.information(compressed.whitened())
    se_model = model.joint_se(information)
    if drop.setup.scheme.planner:
        se, se_users, lab_figures = emulate(Emulator(drop), tally)
    else:
        se, se_users, lab_figures = se_model, model.separate_se(information), {}
        spent = compressed.bits.sum(axis=1)
        tally.memory_used = max(tally.memory_used, float(np.any((spent > 0) & (spent < np.inf))))
    tally.record(
        se=se,
        se_model=se_model,
        se_unlimited=model.joint_se(model.information(drop.channels.whitened())),
        gap=se - se_model,
        se_users=se_users,
        se_separate=se_users.mean(),
        **lab_figures,
    )


def emulate(emulator: Emulator, tally: Tally) -> tuple[float, np.ndarray, dict[str, float]]:
    """The joint SE, the SE of each user alone, and the figures of QAM symbols. The counts go to the tally."""
    setup = emulator.drop.setup
    order = QAM_ORDERS.get(setup.scenario.symbols)
    # An MMSE estimate is shrunk by 1 - Γ_kk, which a demodulator undoes. The floor is for users that are not heard.
    shrinkage = (1 - emulator.final_covariance.diagonal().real).clip(1e-6)[:, None]
    errors, error_power, symbol_errors = ErrorCovariance(setup.users), 0.0, 0
    for symbols, traces in emulator.blocks():
        for index, trace in traces:
            tally.wraps += emulator.aps[index].memory.wraps(trace.components, trace.reconstruction)
        estimates = emulator.estimates(trace, symbols.shape[1])
        errors.add(symbols - estimates)
        if order:
            error_power += float(np.sum(np.abs(estimates / shrinkage - symbols) ** 2))
            symbol_errors += int(np.count_nonzero(decide(estimates / shrinkage, order) != symbols))
    tally.overflows += emulator.path.overflows
    tally.indefinite_drops += not emulator.stays_positive
    tally.memory_used = max(tally.memory_used, emulator.memory_used)
    sent = setup.users * setup.scenario.samples
    lab_figures = {"error_power": error_power / sent, "ser": symbol_errors / sent} if order else {}
    return errors.joint_se(), errors.separate_se(), lab_figures
