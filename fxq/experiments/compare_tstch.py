"""Real bits against the paper's test channel and the true limit: python -m fxq.experiments.compare_tstch"""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from fxq.cli import options
from fxq.cli.main import HELP_OPTIONS, execute
from fxq.errors import FxqError, whole_number
from fxq.scenarios.scenario import MAX_DROPS, QAM_ORDERS, Scenario
from fxq.storage.schemes import REAL_SCHEMES

if TYPE_CHECKING:
    from fxq.report.comparison import Comparison

APS, WORD_LENGTHS, WORDS_SCHEME, SAMPLES = "2,4,8,16,32,64,128", "8,10,12,16", "pca-lloyd", "512"
DROPS, MODEL_DROPS = 4, 100
BAND_DROPS, BAND_MODEL_DROPS = 2, 24  # a drop on a band has hundreds of channels, and takes that much longer


@click.command(cls=options.Command, context_settings=HELP_OPTIONS)
@options.scenario
@click.option("--model-drops", metavar="N", help=f"Drops for the models' lines [default: {MODEL_DROPS} if flat]")
@options.workers
@click.option("--out", default="results/compare_tstch", metavar="DIR", show_default=True, help="Folder for the files")
def compare_tstch(model_drops: str | None, jobs: Any, scheduler: str | None, out: str, **typed: Any) -> None:
    """Show what each real quantizer and short words cost, against the paper's test channel and the true limit.

    Without a SCENARIO or a channel file it runs every real scheme at 2 to 128 APs, on 4 drops of 512 samples, or on
    2 drops of a band. --word-length gives the lengths for the panel on arithmetic, 8,10,12,16 by default.
    """
    from fxq.files.output import prepare_folder, write_csv
    from fxq.hardware.sizing.link_snr import link_snr
    from fxq.report import distortion, settings
    from fxq.report.comparison import print_comparison
    from fxq.report.comparison_plot import save_comparison_plot
    from fxq.report.results import flat_row, warn
    from fxq.report.terminal import note
    from fxq.storage.distortion import distortion_curves

    word_lengths = (typed.pop("word_length") or WORD_LENGTHS).split(",")
    points = _points(typed)
    if set(settings.varying(points)) - {"aps", "scheme"} or any(p.scheme not in REAL_SCHEMES for p in points):
        raise FxqError("this study sweeps real schemes and the number of APs; for other sweeps use fxq run")
    many = None if model_drops is None else whole_number("model drops", model_drops, 1, MAX_DROPS)
    folder = prepare_folder(out)
    comparison = _compare(points, word_lengths, many, jobs, scheduler)
    fixed, floating, limits, smooth, words, unlimited = (
        [r for c in curves.values() for r in c] for curves in comparison
    )
    title = settings.shared([result.scenario for result in fixed + floating])
    if (densest := fixed[-1].scenario).snr is None:
        title += f", link SNR {link_snr(densest):.0f} dB" + f" at L={densest.aps}" * (len(comparison.aps) > 1)

    distortions = list(distortion_curves(points[0].states))
    write_csv(folder / "distortion.csv", distortion.distortion_rows(distortions))
    distortion.save_distortion_figure(folder / "distortion.png", distortions)
    for name, results in {"se": fixed + floating, "models": limits + smooth + unlimited, "word_lengths": words}.items():
        write_csv(folder / f"{name}.csv", [flat_row(result) for result in results])
    save_comparison_plot(folder / "se.png", comparison, title)
    print_comparison(comparison, title)
    warn(fixed + floating)
    note(f"Wrote se.png, distortion.png and their CSV files in {folder}")


def _points(typed: dict[str, Any]) -> list[Scenario]:
    """The scenarios of the real schemes, in the order of L."""
    from fxq.scenarios.setup import set_up

    is_generated = not (typed["file"] or typed["channels"])
    defaults = {} if typed["file"] else {"scheme": ",".join(REAL_SCHEMES)}
    if is_generated:
        defaults |= {"aps": APS, "samples": SAMPLES}
    typed |= {name: value for name, value in defaults.items() if typed[name] is None}
    typed["arithmetic"] = "fixed"
    points = sorted(options.scenarios(**typed), key=lambda point: point.aps or 0)
    if is_generated and typed["drops"] is None:
        drops = BAND_DROPS if set_up(points[0]).band.blocks > 1 else DROPS
        return [replace(point, drops=drops) for point in points]
    return points


def _compare(
    points: Sequence[Scenario], word_lengths: list[str], model_drops: int | None, jobs: Any, scheduler: str | None
) -> "Comparison":
    from fxq.report.comparison import LIMIT, UNLIMITED, WYNER_ZIV, Comparison
    from fxq.report.terminal import progress_bar
    from fxq.scenarios.setup import set_up
    from fxq.sweeps.sweep import sweep

    schemes = list(dict.fromkeys(point.scheme for point in points))
    networks = list(dict.fromkeys(replace(point, scheme=schemes[0]) for point in points))
    setup = set_up(networks[0])
    many = BAND_MODEL_DROPS if setup.band.blocks > 1 else MODEL_DROPS
    has_imperfect_csi = setup.moves or setup.scenario.pilots
    has_qam = setup.scenario.symbols in QAM_ORDERS
    if has_qam:  # the rate of QAM does not move with the models, which are Gaussian
        model_drops = setup.drops
    model_drops = model_drops or max(min(many, len(setup.file.gains)) if setup.file else many, setup.drops)
    words_scheme = WORDS_SCHEME if WORDS_SCHEME in schemes else schemes[0]
    lengths = sorted({scenario.word_length or 0 for scenario in networks[0].vary(word_length=word_lengths)})
    # For each field of a Comparison, how each of its curves differs from the networks.
    changes: list[dict[Any, dict[str, Any]]] = [
        {scheme: {"scheme": scheme} for scheme in schemes},
        {scheme: {"scheme": scheme, "arithmetic": "float"} for scheme in schemes},
        {scheme: {"scheme": scheme} for scheme in (LIMIT, WYNER_ZIV)},
        {scheme: {"scheme": scheme, "drops": model_drops} for scheme in (WYNER_ZIV, "vc-model", "ec-model")},
        {bits: {"scheme": words_scheme, "word_length": bits, "formats": {}} for bits in lengths},
        {UNLIMITED: {"memory": "inf", "arithmetic": "float"}} if has_imperfect_csi and not has_qam else {},
    ]
    scenarios = [replace(network, **change) for curves in changes for change in curves.values() for network in networks]
    with progress_bar("Drops") as progress:
        results = iter(sweep(scenarios, jobs=jobs, scheduler=scheduler, progress=progress))
    fields: list[Any] = [{name: [next(results) for _ in networks] for name in curves} for curves in changes]
    return Comparison(*fields)


if __name__ == "__main__":
    execute(compare_tstch)
