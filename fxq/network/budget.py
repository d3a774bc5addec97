"""The bits that each AP may spend on one stored vector, C_sc."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

Bits = Fraction | float  # exact, or infinity

# Each model gives what one AP's memory is divided by, from its waiting time and those of all APs.
MEMORY_MODELS: dict[str, Callable[[int, Sequence[int]], int]] = {
    "per-ap": lambda wait, waits: wait,
    "total-equal": lambda wait, waits: wait * len(waits),
    "total-linear": lambda wait, waits: sum(waits),
}


def bits_per_vector(memory: float, model: str, levels: Sequence[int], subcarriers: int) -> list[Bits]:
    """C_sc of each AP, for a memory in bits. An AP that holds nothing has no limit."""
    waits = [level - 1 for level in levels]
    return [
        Fraction(int(memory), MEMORY_MODELS[model](wait, waits) * subcarriers)
        if wait and memory < math.inf
        else math.inf
        for wait in waits
    ]


def image_budget(bits: Bits, vectors: int) -> float:
    """The whole bits that an image of so many vectors may take, or infinity."""
    return bits.numerator * vectors // bits.denominator if isinstance(bits, Fraction) else math.inf
