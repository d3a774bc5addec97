"""Schemes that users make from their own quantizers."""

import hashlib
import re
from collections.abc import Iterable
from functools import lru_cache, partial

import numpy as np

from fxq.errors import FxqError
from fxq.fixedpoint.blocks import table_words
from fxq.fixedpoint.signals import Formats
from fxq.quantizers.coder import Coder, measure_response
from fxq.quantizers.custom import IndexQuantizer, coder_for, in_format
from fxq.quantizers.quantizer import Quantizer
from fxq.quantizers.trellis import TrellisCoder
from fxq.storage.codes import Code, Menu, Response
from fxq.storage.plan import Plan, on_antennas, on_principal_components
from fxq.storage.schemes import REAL_SCHEMES, SCHEMES, Scheme
from fxq.storage.site import Options, Site

TRIAL_REALS = 1 << 17
LEAST_GAIN = 0.01  # no menu takes a code with less
_TRIAL_FORMAT = Formats().reconstruction


def add_scheme(name: str, quantizers: Iterable[IndexQuantizer | Quantizer], *, rotate: bool = True) -> None:
    """Make your own quantizers a storage scheme, which any scenario of this process can then name.

    A quantizer is one of fxq's own, such as a `LloydMaxQuantizer`, or any object with:

    - `size`: the number of different indices, 2 to 2²⁶;
    - `dimension` (optional, 1): the reals that one index stands for;
    - `encode(values)`: from floats of shape (n,), or (n, dimension), to n integers from 0 to size - 1;
    - `decode(indices)`: from those n integers back to floats of the same shape.

    The values are the I and Q of one component in turn, scaled to unit variance. fxq packs the indices, at
    log2(size) / dimension bits for each real, and gives each component the quantizer that serves it best within the
    budget. It tells RLS the gain a and the variance of d in decode(encode(x)) = a·x + d, measured on Gaussian values.
    A `decode` that is scaled, offset or negated is corrected.

    Args:
        name: lower-case letters, digits and hyphens. Adding a name again replaces that scheme.
        quantizers: one for each rate that is on offer.
        rotate: whether to store the principal components, as the `pca-` schemes do, or the antennas, as `ec-` do.

    >>> import fxq
    >>> class Sign:
    ...     size = 2
    ...     def encode(self, values): return values > 0
    ...     def decode(self, indices): return 0.8 * (2 * indices - 1)
    >>> fxq.add_scheme("pca-sign", [Sign()])
    >>> fxq.by_ap(fxq.Scenario(scheme="pca-sign"))[-1]["component_bits"]
    [2.0, 2.0, 2.0, 2.0]
    """
    if not (isinstance(name, str) and re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)*", name)):
        raise FxqError(f"{name!r} cannot name a scheme; use lower-case letters, digits and hyphens")
    if name in SCHEMES and not SCHEMES[name].fingerprint:
        raise FxqError(f"{name} is one of fxq's own schemes; choose another name")
    given = tuple(quantizers) if isinstance(quantizers, Iterable) else (quantizers,)
    if not given:
        raise FxqError(f"{name} has no quantizers; give at least one")
    words = table_words(np.random.default_rng(0).standard_normal(TRIAL_REALS), _TRIAL_FORMAT)
    codes = tuple(_measured(coder_for(quantizer, _TRIAL_FORMAT, words), words) for quantizer in given)
    if all(code.responses[0].gain <= LEAST_GAIN for code in codes):
        raise FxqError(f"what {name}'s quantizers decode does not follow what they encode; mend encode or decode")

    plan = partial(_plan, codes, rotate)
    # A sweep resumes only with quantizers that behave as they did.
    behaviour = repr([rotate, [(code.responses, code.coder.layout(TRIAL_REALS)) for code in codes]])
    SCHEMES[name] = Scheme(plan, element_wise=not rotate, fingerprint=hashlib.sha256(behaviour.encode()).hexdigest())
    if name not in REAL_SCHEMES:
        REAL_SCHEMES.append(name)


def _measured(coder: Coder, words: np.ndarray) -> Code:
    gain, noise = measure_response(coder, words)
    spans_subcarriers = coder.span > 2 or isinstance(coder, TrellisCoder)
    return Code(coder, (Response(gain.item(), noise.item()),), spans_subcarriers)


def _plan(codes: tuple[Code, ...], rotate: bool, site: Site) -> Plan:
    return (on_principal_components if rotate else on_antennas)(site, _menu(codes, rotate, site.options))


@lru_cache(32)
def _menu(codes: tuple[Code, ...], rotate: bool, options: Options) -> Menu:
    source = options.formats.reconstruction if rotate else options.formats.adc
    return Menu((code._replace(coder=in_format(code.coder, _TRIAL_FORMAT, source)) for code in codes), options)
