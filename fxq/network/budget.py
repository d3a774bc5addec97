"""The bits that each AP may spend on one stored vector, C_sc."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

Bits = Fraction | float  # exact, or infinity

# Each model gives an AP's share of the memory, from its waiting time and those of all APs.
MEMORY_MODELS: dict[str, Callable[[int, Sequence[int]], Fraction]] = {
    "per-ap": lambda wait, waits: Fraction(1),
    "total-equal": lambda wait, waits: Fraction(1, len(waits)),
    "total-linear": lambda wait, waits: Fraction(wait, sum(waits) or 1),
}


def waits(levels: Sequence[int], hop: float, subcarriers: int, whole_symbols: bool) -> list[int]:
    """The vectors that arrive at each AP until the estimate does, if a hop takes so many OFDM symbols."""
    unit = subcarriers if whole_symbols else 1
    return [unit * math.ceil(vectors_in((level - 1) * hop, subcarriers) / unit) for level in levels]


def vectors_in(symbols: float, subcarriers: int) -> int:
    """Rounded up, but not for the last digits of a typed time."""
    exact = symbols * subcarriers
    return round(exact) if math.isclose(exact, round(exact), rel_tol=1e-7) else math.ceil(exact)


def memories(memory: float, model: str, waits: Sequence[int]) -> list[Bits]:
    """The bits of each AP. One to which the model gives no share is outside the budget."""
    shares = (MEMORY_MODELS[model](wait, waits) for wait in waits)
    return [share * int(memory) if share and memory < math.inf else math.inf for share in shares]


def bits_per_vector(memory: float, model: str, waits: Sequence[int]) -> list[Bits]:
    """C_sc of each AP, for a memory in bits. An AP that holds nothing has no limit."""
    own = zip(memories(memory, model, waits), waits, strict=True)
    return [bits / wait if wait else math.inf for bits, wait in own]


def image_budget(bits: Bits, vectors: int) -> float:
    """The whole bits that an image of so many vectors may take, or infinity."""
    return bits.numerator * vectors // bits.denominator if isinstance(bits, Fraction) else math.inf
