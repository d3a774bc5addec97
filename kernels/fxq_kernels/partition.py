"""The best scalar quantizer for a few distinct values, by dynamic programming."""

import numpy as np

from fxq_kernels.jit import kernel


@kernel
def best_edges(counts: np.ndarray, sums: np.ndarray, cells: int) -> np.ndarray:
    """Where to cut rising values into runs, for the least squared error about the runs' means.

    counts[i] and sums[i] are the number and the sum of the samples below value i, and end with those of all.
    Run c holds the values from edges[c] to before edges[c + 1]. There must be a value for each cell.
    """
    values = counts.size - 1
    # The error is the samples' energy, less sum² / count for each run. kept[end] is the most that runs of the first
    # `end` values keep of it, and starts[cell, end] is where the last of those runs starts.
    kept = np.zeros(values + 1)
    kept[1:] = sums[1:] ** 2 / counts[1:]
    starts = np.zeros((cells, values + 1), np.int16)
    for cell in range(1, cells):
        latest = values - 1
        for end in range(values, cell, -1):
            # That start moves up with the number of runs and with the end (Knuth's bounds).
            latest = min(latest, end - 1)
            earliest = min(max(starts[cell - 1, end], cell), latest)
            kept[end] = -1.0
            for start in range(earliest, latest + 1):
                energy = kept[start] + (sums[end] - sums[start]) ** 2 / (counts[end] - counts[start])
                if energy > kept[end]:
                    kept[end], starts[cell, end] = energy, start
            latest = starts[cell, end]
    edges = np.full(cells + 1, values)
    for cell in range(cells - 1, -1, -1):
        edges[cell] = starts[cell, edges[cell + 1]]
    return edges
