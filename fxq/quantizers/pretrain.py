"""Train the Gaussian designs that ship with fxq: python -m fxq.quantizers.pretrain (about 40 minutes)."""

import numpy as np

from fxq.quantizers import pretrained
from fxq.quantizers.coder import Coder, measure_response
from fxq.quantizers.kmeans import VectorCoder, gaussian_codebook
from fxq.quantizers.pretrained import CodebookKey, Trained, TrellisKey
from fxq.quantizers.quantizer import integer_table
from fxq.quantizers.trellis import TAPS, TrellisCoder, train_levels, trellis_for

# Half-bit steps: two indices of such a size fill a word with next to nothing to spare.
SIZES = (45, 64, 90, 128, 181, 256, 362, 512, 724, 1024)
JOINT_PROFILES = ((0, 0), (0, 2), (0, 4), (0, 6), (0, 0, 2), (0, 2, 2), (0, 2, 4), (0, 0, 2, 2), (0, 2, 4, 4))
CODEBOOKS = [
    *(CodebookKey(size, 2, (0,)) for size in SIZES),
    *(CodebookKey(size, 4, (0,)) for size in (*SIZES[3:], 4096)),
    *(CodebookKey(size, dimension, (0,)) for dimension in (6, 8, 10, 12, 16) for size in SIZES[5:]),
    *(CodebookKey(256, dimension, (0,)) for dimension in (20, 24, 32)),
    *(CodebookKey(size, 2 * len(profile), profile) for profile in JOINT_PROFILES for size in SIZES[1::2]),
]
TRELLIS_RATES = [*np.arange(0.25, 2, 1 / 16), *np.arange(2, 4, 1 / 8), *np.arange(4, 9.1, 1 / 4)]
HELD_OUT = 1 << 20


def codebook_design(key: CodebookKey) -> Trained:
    deviations = np.resize(np.repeat(2.0 ** (-np.array(key.profile) / 2), 2), key.dimension)
    table = gaussian_codebook(key.size, deviations).astype(np.float16)
    words, step = integer_table(table)
    return Trained(table, *_response(VectorCoder(words), step, deviations[: 2 * len(key.profile) : 2]))


def trellis_design(key: TrellisKey) -> Trained:
    table = train_levels(key).astype(np.float32)
    words, step = integer_table(table)
    return Trained(table, *_response(TrellisCoder(words, key.states, key.pace), step, np.ones(1)))


def _response(coder: Coder, step: float, deviations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each component's gain and relative noise, on samples that the training did not see."""
    shape = (HELD_OUT // 2, deviations.size, 2)
    words = np.rint(np.random.default_rng(1).standard_normal(shape) * deviations[:, None] / step)
    return measure_response(coder, words.astype(np.int32).reshape(-1), deviations.size)


def main() -> None:
    from rich.progress import track

    keys = sorted({trellis_for(bits, states) for states in TAPS for bits in TRELLIS_RATES})
    pretrained.save(pretrained.TRELLIS_FILE, {key: trellis_design(key) for key in track(keys, "Trellises")})
    pretrained.save(
        pretrained.CODEBOOK_FILE,
        {(key.size, key.dimension, *key.profile): codebook_design(key) for key in track(CODEBOOKS, "Codebooks")},
    )


if __name__ == "__main__":
    main()
