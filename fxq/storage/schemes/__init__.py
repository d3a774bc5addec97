"""The storage schemes. A real one is a function from a `Site` to a `Plan`, in a file of this folder."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import NamedTuple


class Scheme(NamedTuple):
    planner: str | Callable | None  # or "file:function", imported on first use; None for a closed form
    element_wise: bool = False  # it stores antennas, not principal components
    side_information: bool = False  # the site gets the incoming Γ
    can_write_blind: bool = False  # it can store every antenna alike, without CSI
    is_bound: bool = False  # it stands for all ways of storing at once, so it has no components and no bits
    pools_blocks: bool = False  # even under the paper's allocation, what it does in one block depends on the others
    fingerprint: str | None = None  # of the behaviour of a user's own quantizers

    @property
    def paper_model(self) -> str:
        """The closed form that it is compared with."""
        return "ec-model" if self.element_wise else "vc-model"

    def load(self) -> Callable:
        return self.planner if callable(self.planner) else resolve_name(f"{__name__}.{self.planner}")


SCHEMES = {
    "vc-model": Scheme(None),
    "ec-model": Scheme(None, element_wise=True),
    "pca-model": Scheme(None),
    "wz-model": Scheme(None, side_information=True),
    "upper-bound": Scheme(None, is_bound=True, pools_blocks=True),
    "ec-bfp": Scheme("block_float:ec_bfp", element_wise=True, can_write_blind=True),
    "ec-uniform": Scheme("scalar:ec_uniform", element_wise=True),
    "ec-lloyd": Scheme("scalar:ec_lloyd", element_wise=True),
    "pca-bfp": Scheme("block_float:pca_bfp"),
    "pca-uniform": Scheme("scalar:pca_uniform"),
    "pca-lloyd": Scheme("scalar:pca_lloyd"),
    "vc-kmeans": Scheme("kmeans:vc_kmeans"),
    "pca-trellis": Scheme("trellis:pca_trellis"),
    "pca-modulo": Scheme("modulo:pca_modulo", side_information=True),
    "pca-modulo-trellis": Scheme("modulo_trellis:pca_modulo_trellis", side_information=True),
    "pca-syndrome": Scheme("syndrome:pca_syndrome", side_information=True, pools_blocks=True),
}
REAL_SCHEMES = [name for name, scheme in SCHEMES.items() if scheme.planner]
