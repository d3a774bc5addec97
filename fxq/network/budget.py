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


def memories(memory: float, model: str, levels: Sequence[int]) -> list[Bits]:
    """The bits of each AP. One to which the model gives no share is outside the budget."""
    waits = [level - 1 for level in levels]
    shares = (MEMORY_MODELS[model](wait, waits) for wait in waits)
    return [share * int(memory) if share and memory < math.inf else math.inf for share in shares]


def bits_per_vector(memory: float, model: str, levels: Sequence[int], subcarriers: int) -> list[Bits]:
    """C_sc of each AP, for a memory in bits. An AP that holds nothing has no limit."""
    own = zip(memories(memory, model, levels), levels, strict=True)
    return [bits / ((level - 1) * subcarriers) if level > 1 else math.inf for bits, level in own]


def image_budget(bits: Bits, vectors: int) -> float:
    """The whole bits that an image of so many vectors may take, or infinity."""
    return bits.numerator * vectors // bits.denominator if isinstance(bits, Fraction) else math.inf
