"""Trellis-coded quantization: a shift register picks one of four subsets of levels for each sample.

`pace` path bits enter the register for every 16 samples: sample j is read after ceil((j + 1) · pace / 16)
bits. `labels[p, register]` is the subset of the p-th sample read since the last bit. The register is cleared
every FRAME samples, which bounds the memory of the search.
"""

import numpy as np

from fxq_kernels.jit import kernel

FRAME = 8192
UNREACHED = 1 << 61
U = np.uint64


@kernel
def path_length(samples: int, pace: int) -> int:
    return (samples * pace + 15) // 16


@kernel
def nearest_levels(words: np.ndarray, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each word and subset, the nearest point (ties down) and its squared error.

    `levels` is sorted, and level 4 · point + subset belongs to that subset.
    """
    points = np.empty((words.size, 4), np.int32)
    errors = np.empty((words.size, 4), np.int64)
    last = levels.size // 4 - 1
    for i in range(words.size):
        below, span = 0, levels.size
        while span > 1:  # the last level at or below the word, without a branch to mispredict
            half = span >> 1
            below += half * (levels[U(below + half)] <= words[i])
            span -= half
        for subset in range(4):
            lower = max((below - subset) >> 2, 0)
            upper = min(((below - subset) >> 2) + 1, last)
            lower_error = (np.int64(words[i]) - levels[U(4 * lower + subset)]) ** 2
            upper_error = (np.int64(words[i]) - levels[U(4 * upper + subset)]) ** 2
            points[i, subset] = upper if upper_error < lower_error else lower
            errors[i, subset] = min(lower_error, upper_error)
    return points, errors


@kernel
def nearest_multiples(words: np.ndarray, shift: int) -> tuple[np.ndarray, np.ndarray]:
    """The same for levels at all multiples of 2^shift, with ties up."""
    points = np.empty((words.size, 4), np.int32)
    errors = np.empty((words.size, 4), np.int64)
    for i in range(words.size):
        for subset in range(4):
            offset = words[i] - (subset << shift)
            point = (offset + (2 << shift)) >> (shift + 2)
            error = offset - (point << (shift + 2))
            points[i, subset], errors[i, subset] = point, error * error
    return points, errors


@kernel
def _search_frame(errors: np.ndarray, labels: np.ndarray, pace: int, path: np.ndarray) -> None:
    states = labels.shape[1] // 2
    metrics = np.full(states, UNREACHED, np.int64)
    metrics[0] = 0
    costs = np.empty(2 * states, np.int64)
    oldest_low, oldest_high = costs[:states], costs[states:]
    decisions = np.empty((path.size, states), np.uint8)
    sample = 0
    for step in range(path.size):
        reference = metrics[0]  # keeps the metrics small; state 0 is always reachable
        for state in range(states):
            costs[U(2 * state)] = costs[U(2 * state + 1)] = metrics[state] - reference
        position = 0
        while sample < len(errors) and path_length(sample + 1, pace) == step + 1:
            e0, e1, e2, e3 = errors[sample, 0], errors[sample, 1], errors[sample, 2], errors[sample, 3]
            for register in range(2 * states):
                label = labels[position, register]
                costs[register] += (e3 if label & 1 else e2) if label & 2 else (e1 if label & 1 else e0)
            sample += 1
            position += 1
        for state in range(states):
            decisions[step, state] = oldest_high[state] < oldest_low[state]
            metrics[state] = min(oldest_low[state], oldest_high[state])
    survivor = 0
    for state in range(states):
        if metrics[state] < metrics[survivor]:
            survivor = state
    for step in range(path.size - 1, -1, -1):
        path[step] = survivor & 1
        survivor = (survivor + states * decisions[step, survivor]) >> 1


@kernel
def viterbi(errors: np.ndarray, labels: np.ndarray, pace: int) -> np.ndarray:
    """The path bits with the least summed error. Ties go to the lower register, and the lower last state."""
    path = np.empty(path_length(len(errors), pace), np.int32)
    for start in range(0, len(errors), FRAME):
        bits = path[path_length(start, pace) : path_length(start + FRAME, pace)]
        _search_frame(errors[start : start + FRAME], labels, pace, bits)
    return path


@kernel
def follow(path: np.ndarray, labels: np.ndarray, pace: int, count: int) -> np.ndarray:
    """The subset of each of `count` samples along a path."""
    subsets = np.empty(count, np.int32)
    register = position = taken = 0
    for sample in range(count):
        if sample % FRAME == 0:
            register = 0
        while taken < path_length(sample + 1, pace):
            register = (2 * register + path[taken]) & (labels.shape[1] - 1)
            taken += 1
            position = 0
        subsets[sample] = labels[position, register]
        position += 1
    return subsets
