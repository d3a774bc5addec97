"""The paper's figures of SE, as scenarios."""

from collections.abc import Callable, Sequence
from typing import Any

from fxq.report.paper_curves import Curve, Figure
from fxq.scenarios.scenario import Scenario

USERS = (4, 64)
APS_AXIS = "Number of APs, L"
PRINCIPAL = ("wz-model", "pca-modulo-trellis", "pca-lloyd")  # the limit, the best at one bit, and the plain scheme
ELEMENT_WISE = ("ec-lloyd", "ec-bfp")  # which is better depends on the rate
ANY = ("pca-lloyd",)  # without a limit every scheme keeps the ADC words

Curves = dict[str, Curve]


def _over_aps(schemes: Sequence[str] = PRINCIPAL, antennas: int = 128, **settings: Any) -> Curve:
    """From two APs to one for each antenna."""
    counts = [2**power for power in range(1, antennas.bit_length())]
    points = Scenario(scheme="vc-model", antennas=antennas).vary(**settings, aps=counts)
    return Curve({str(point.aps): point for point in points}, schemes)


def _unlimited(**settings: Any) -> Curve:
    return _over_aps(ANY, memory="inf", **settings)


def _memories(users: int, *cases: str) -> Curves:
    """A curve for each case, written like "per-ap 64KB"."""
    return {case: _over_aps(users=users, memory_model=case.split()[0], memory=case.split()[1]) for case in cases}


def _memory_models(users: int) -> Curves:
    limited = _memories(users, "per-ap 256KB", "per-ap 64KB", "total-equal 32MB", "total-equal 8MB")
    return limited | {"unlimited": _unlimited(users=users)}


def _memory_sizes(memory_model: str, *sizes: str) -> Curves:
    curves = {}
    for users in USERS:
        base = Scenario(scheme="vc-model", aps=32, antennas=128, users=users, fading="uncorrelated")
        limited = base.vary(memory_model=memory_model, memory=sizes)
        curves[f"K={users}"] = Curve(dict(zip(sizes, limited, strict=True)), PRINCIPAL)
        curves[f"K={users}, unlimited"] = Curve(dict.fromkeys(sizes, *base.vary(memory="inf")), ANY)
    return curves


def _antennas(users: int) -> Curves:
    curves = {}
    for antennas in (128, 256):
        curves[f"M={antennas}"] = _over_aps(antennas=antennas, users=users, memory_model="total-equal", memory="32MB")
        curves[f"M={antennas}, unlimited"] = _unlimited(antennas=antennas, users=users)
    return curves


def _compression(users: int, memory: str) -> Curves:
    return {
        "VC": _over_aps(("vc-kmeans",), users=users, memory=memory),
        "PCA": _over_aps(scheme="pca-model", users=users, memory=memory),
        "EC": _over_aps(ELEMENT_WISE, scheme="ec-model", users=users, memory=memory),
    }


def _imperfect_csi(pilots: int) -> Curves:
    settings: dict[str, Any] = {"users": 4, "fading": "uncorrelated", "pilots": pilots}
    return {
        "VC and PCA": _over_aps(memory="64KB", **settings),
        "EC": _over_aps(ELEMENT_WISE, scheme="ec-model", memory="64KB", **settings),
        "unlimited": _unlimited(**settings),
    }


def _allocation(users: int) -> Curves:
    return _memories(users, "total-equal 8MB", "total-linear 8MB", "total-equal 32MB", "total-linear 32MB")


def _topology(users: int) -> Curves:
    settings: dict[str, Any] = {"users": users, "memory_model": "total-equal"}
    return {
        "chain 8MB": _over_aps(memory="8MB", **settings),
        "tree 8MB": _over_aps(memory="8MB", topology="tree", **settings),
        "tree 512KB": _over_aps(memory="512KB", topology="tree", **settings),
    }


def _for_each_load(title: str, curves: Callable[[int], Curves]) -> Figure:
    return Figure(title, APS_AXIS, {f"K={users}": curves(users) for users in USERS})


FIGURES = {
    "memory-models": _for_each_load("Limited memory in a chain, M=128", _memory_models),
    "memory-size": Figure(
        "The size of the memory: a chain of L=32, M=128, uncorrelated fading",
        "Memory",
        {
            "per-ap": _memory_sizes("per-ap", "64KB", "128KB", "192KB", "256KB"),
            "total-equal": _memory_sizes("total-equal", "8MB", "16MB", "24MB", "32MB"),
        },
    ),
    "antennas": _for_each_load("128 antennas against 256: a chain, total-equal 32MB", _antennas),
    "compression": Figure(
        "The three compression options: a chain, M=128, per-ap memory",
        APS_AXIS,
        {f"K={users}, {memory}": _compression(users, memory) for users in USERS for memory in ("64KB", "256KB")},
    ),
    "imperfect-csi": Figure(
        "Imperfect CSI: a chain, M=128, K=4, per-ap 64KB, uncorrelated fading",
        APS_AXIS,
        {f"τ_p={pilots}": _imperfect_csi(pilots) for pilots in (2, 1)},
    ),
    "allocation": _for_each_load("Equal against linear allocation in a chain, M=128", _allocation),
    "topology": _for_each_load("Chain against tree: M=128, total-equal memory", _topology),
}
