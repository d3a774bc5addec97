"""The paper's figures, with real bits beside every curve: python -m fxq.experiments.paper"""

from typing import Any

import click

from fxq.cli import options
from fxq.cli.main import HELP_OPTIONS, execute
from fxq.errors import choose, whole_number
from fxq.scenarios.scenario import MAX_DROPS, Scenario

TEST_CHANNEL = "test-channel"
# Many users average out the luck of a drop, and cost more.
MODEL_DROPS = {4: 400, 64: 48}
DROPS = {4: 24, 64: 5}


def _by_users(drops: dict[int, int]) -> str:
    return ", ".join(f"{count} for K={users}" for users, count in drops.items())


@click.command(context_settings=HELP_OPTIONS)
@click.argument("names", nargs=-1, metavar="[FIGURE]...")
@click.option("--drops", metavar="N", help=f"Drops of each marker [default: {_by_users(DROPS)}]")
@click.option("--model-drops", metavar="N", help=f"Drops of the model [default: {_by_users(MODEL_DROPS)}]")
@click.option("--samples", default="512", metavar="N", show_default=True, help="Received vectors in each drop")
@click.option("--seed", default="0", metavar="N", show_default=True, help="Seed of all random draws")
@options.workers
@click.option(
    "--out", default="results/paper", metavar="DIR", show_default=True, help="Folder for the files, and to resume from"
)
def paper(
    names: tuple[str, ...],
    drops: Any,
    model_drops: Any,
    samples: Any,
    seed: Any,
    jobs: Any,
    scheduler: str | None,
    out: str,
) -> None:
    """Draw the figures of Ranjbar, Beerten, Moonen and Pollin: the model as lines, the rest as markers.

    \b
    Without a FIGURE it draws them all:
      test-channel   rate against noise, for both test channels
      memory-models  SE against the number of APs, for per-AP and total memory
      memory-size    SE against the size of the memory
      antennas       128 antennas against 256
      compression    vector-wise, PCA and element-wise
      imperfect-csi  one and two pilots for four users
      allocation     equal against linear shares of a total memory
      topology       chain against tree
    """
    from fxq.experiments.paper_claims import CLAIMS
    from fxq.experiments.paper_figures import FIGURES
    from fxq.files.output import prepare_folder
    from fxq.report.paper import save_figure, save_test_channel_figure
    from fxq.report.paper_claims import report_claims
    from fxq.report.paper_curves import Effort, distinct_scenarios, read_values
    from fxq.report.results import warn
    from fxq.report.terminal import note, progress_bar
    from fxq.storage.distortion import distortion_curves
    from fxq.sweeps.sweep import sweep

    known = [TEST_CHANNEL, *FIGURES]
    chosen = dict.fromkeys(choose("figure", name, known) for name in names or known)
    figures = {name: FIGURES[name] for name in chosen if name != TEST_CHANNEL}
    effort = Effort(_drops("model drops", model_drops, MODEL_DROPS), _drops("drops", drops, DROPS), samples, seed)
    scenarios = distinct_scenarios(list(figures.values()), effort)
    folder = prepare_folder(out)

    if TEST_CHANNEL in chosen:
        save_test_channel_figure(folder / TEST_CHANNEL, list(distortion_curves(Scenario().states)))
    if figures:
        with progress_bar("Drops") as progress:
            results = sweep(scenarios, jobs=jobs, scheduler=scheduler, out=folder, progress=progress)
        values = {name: read_values(figure, effort, scenarios, results) for name, figure in figures.items()}
        for name, figure in figures.items():
            save_figure(folder / name, figure, values[name])
        report_claims(folder / "claims.md", CLAIMS, values)
        warn(results)
    note(f"Wrote a PNG and a CSV for {', '.join(chosen)} in {folder}")


def _drops(name: str, typed: str | None, defaults: dict[int, int]) -> dict[int | None, int]:
    if typed is None:
        return dict(defaults.items())
    return dict.fromkeys(defaults, whole_number(name, typed, 1, MAX_DROPS))


if __name__ == "__main__":
    execute(paper)
