"""What plain and modulo codes offer to each cell of a reader that predicts its samples."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fxq.storage.codes import Coding, Menu
from fxq.storage.lattices import LatticeMenu
from fxq_kernels.allocation import offer_codes


class Cells(NamedTuple):
    """Each field has an entry for each cell."""

    grades: np.ndarray  # in the lattices' outlook
    unknown: np.ndarray  # h·Γ·hᴴ
    errors: np.ndarray  # the power of the prediction error to leave room for
    totals: np.ndarray  # the power of signal and noise


class Offers:
    """The codes of both menus by rising cost. A choice is a place in that order."""

    def __init__(self, plain: Menu, lattices: LatticeMenu) -> None:
        self._plain, self._lattices = plain, lattices
        bits = np.concatenate([plain.bits, lattices.bits])
        self._by_cost = bits.argsort(kind="stable")
        self.bits = bits[self._by_cost]
        self._graded = self._in_order(0, lattices.steps), self._in_order(plain.penalties, lattices.penalties)
        self._limits = self._in_order(0, np.array([lattices.least_steps, lattices.most_steps, lattices.max_unknown]))

    def noise(self, cells: Cells) -> np.ndarray:
        """What each (cell, choice) adds. It is infinite where a lattice's best step does not fit the cell."""
        noise = np.empty((len(cells.grades), len(self.bits)))
        offer_codes(tuple(cells), self._graded, self._limits, self._lattices.word_step, noise)
        return noise

    def coding(self, cells: Cells, choices: np.ndarray) -> Coding:
        """For choices (block, component). A lattice becomes one code for each shift in use."""
        plain, lattices, places = self._plain, self._lattices, self._by_cost[choices.ravel()]
        first_lattice = len(plain.codes)
        modulo = np.flatnonzero(places >= first_lattice)
        chosen = places[modulo] - first_lattice
        steps = lattices.steps_for(chosen, cells.grades[modulo], cells.errors[modulo], cells.totals[modulo])
        codes, code_places, modulo_responses = lattices.coding(chosen, steps)
        responses = plain.responses.take(places, axis=0, mode="clip")
        responses[modulo] = modulo_responses
        places[modulo] = first_lattice + code_places
        all_codes = [*plain.codes, *codes, *lattices.codes]
        return Coding(all_codes, places.reshape(choices.shape), responses.reshape(*choices.shape, -1))

    def _in_order(self, of_plain: np.ndarray | float, of_lattices: np.ndarray) -> np.ndarray:
        """Rows with an entry for each choice."""
        plain_part = np.broadcast_to(of_plain, (len(of_lattices), len(self._plain.codes)))
        return np.hstack([plain_part, of_lattices]).take(self._by_cost, axis=1)


offers_of = lru_cache(32)(Offers)
