"""From cells to sections and back. A cell is one row of the stored components in one coherence block."""

import numpy as np

from fxq_kernels.jit import in_place, kernel
from fxq_kernels.lanes import WIDTH, load, store


@kernel
def form_sections(
    choices: np.ndarray, codes: int, edges: np.ndarray, images: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Move each block's coded components up into its first rows, and make a section for each image, row and code.

    Gives for each (block, row) its component and its section, or -1 for an unused row; and for each section its code
    and its vectors. The choice 0 is no code, and -1 continues the code of the component before.
    """
    blocks, rows = len(choices), 0
    for block in range(blocks):
        used = 0
        for component in range(choices.shape[1]):
            used += choices[block, component] != 0
        rows = max(rows, used)
    kept, placement = np.empty((blocks, rows), np.int64), np.empty((blocks, rows), np.int64)
    for block in range(blocks):
        component = 0
        for row in range(rows):
            while component < choices.shape[1] and not choices[block, component]:
                component += 1
            kept[block, row] = component if component < choices.shape[1] else -1
            component += 1
    sections, numbers = np.empty((rows * blocks, 2), np.int64), np.empty(codes, np.int64)
    count, blocks_in_image = 0, blocks // images
    for line in range(images * rows):
        first_block, row = line // rows * blocks_in_image, line % rows
        for code in range(codes):
            numbers[code] = -1
        for block in range(first_block, first_block + blocks_in_image):
            code = choices[block, kept[block, row]] if kept[block, row] >= 0 else 0
            if code <= 0:
                placement[block, row] = placement[block, row - 1] if code else -1
                continue
            if numbers[code] < 0:
                numbers[code], sections[count, 0], sections[count, 1] = count, code, 0
                count += 1
            placement[block, row] = numbers[code]
            sections[numbers[code], 1] += edges[block + 1] - edges[block]
    return kept, placement, sections[:count]


@in_place
def move_cells(
    placement: np.ndarray, edges: np.ndarray, cursors: np.ndarray, rows: np.ndarray, stream: np.ndarray, gather: bool
) -> None:
    """Copy each cell of `rows` to its section's part of `stream`, or back. `cursors` come as where those parts start.

    A section's part holds its first row, block after block, and then any further row.
    """
    for row in range(len(rows)):
        for block in range(len(placement)):
            section = placement[block, row]
            if section >= 0:
                cell = rows[row, edges[block] : edges[block + 1]]
                part = stream[cursors[section] : cursors[section] + cell.size]
                source, target = (cell, part) if gather else (part, cell)
                for t in range(0, cell.size, WIDTH):
                    store(target, t, cell.size, load(source, t, cell.size))
                cursors[section] += cell.size
