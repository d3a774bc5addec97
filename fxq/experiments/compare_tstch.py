"""Real bits against the paper's test channel: python -m fxq.experiments.compare_tstch"""

from dataclasses import replace
from typing import Any

import click

from fxq.cli import options
from fxq.cli.main import HELP_OPTIONS, execute
from fxq.errors import FxqError
from fxq.storage.schemes import REAL_SCHEMES

DEFAULTS = {"aps": "2,4,8,16,32,64,128", "scheme": ",".join(REAL_SCHEMES), "drops": "6", "samples": "512"}


@click.command(cls=options.Command, context_settings=HELP_OPTIONS)
@options.scenario
@options.workers
@click.option("--out", default="results/compare_tstch", metavar="DIR", show_default=True, help="Folder for the files")
def compare_tstch(jobs: Any, scheduler: str | None, out: str, **typed: Any) -> None:
    """Show what each real quantizer and the fixed-point arithmetic cost, against the Gaussian test channel.

    Without a SCENARIO or a channel file it runs every real scheme at 2 to 128 APs, on 6 drops of 512 samples.
    """
    from fxq.files.output import prepare_folder, write_csv
    from fxq.report import comparison, settings
    from fxq.report.results import flat_row, warn
    from fxq.report.terminal import note, progress_bar
    from fxq.storage.distortion import distortion_curves
    from fxq.sweeps.sweep import sweep

    if typed["file"] is None:
        defaults = {"scheme": DEFAULTS["scheme"]} if typed["channels"] else DEFAULTS
        typed |= {name: value for name, value in defaults.items() if typed[name] is None}
    typed["arithmetic"] = "fixed"
    points = options.scenarios(**typed)
    if set(settings.varying(points)) - {"aps", "scheme"} or any(p.scheme not in REAL_SCHEMES for p in points):
        raise FxqError("this study sweeps real schemes and the number of APs; for other sweeps use fxq run")
    folder = prepare_folder(out)
    with progress_bar("Drops") as progress:
        both = [replace(point, arithmetic=arithmetic) for point in points for arithmetic in ("fixed", "float")]
        results = sweep(both, jobs=jobs, scheduler=scheduler, progress=progress)
    pairs = list(map(comparison.Pair, results[::2], results[1::2]))
    curves: comparison.Curves = {}
    for pair in sorted(pairs, key=lambda pair: pair.fixed.scenario.aps or 0):
        curves.setdefault(pair.fixed.scenario.scheme, []).append(pair)
    title = settings.shared([result.scenario for result in results])

    distortions = list(distortion_curves(points[0].states))
    write_csv(folder / "distortion.csv", comparison.distortion_rows(distortions))
    comparison.save_distortion_figure(folder / "distortion.png", distortions)
    write_csv(folder / "se.csv", [flat_row(result) for result in results])
    comparison.save_se_figure(folder / "se.png", curves, title)
    comparison.print_costs(curves, title)
    warn(results)
    note(f"Wrote distortion.png, se.png and their CSV files in {folder}")


if __name__ == "__main__":
    execute(compare_tstch)
