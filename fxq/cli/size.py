"""fxq size"""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from fxq.cli import options
from fxq.errors import FxqError

SEARCH_SAMPLES = 256  # the search spends its time on drops instead


@click.command()
@options.scenario
@click.option("--max-loss", type=float, metavar="BITS", help="Find the cheapest formats within this loss of SE")
@click.option("--target-se", type=float, metavar="SE", help="Find the smallest memory that reaches this SE")
@options.workers
@options.as_json
@click.option("--out", metavar="SIZED.toml", help="Save the sized scenario there, and the plot of the loss beside it")
def size(
    max_loss: float | None,
    target_se: float | None,
    jobs: Any,
    scheduler: str | None,
    as_json: bool,
    out: str | None,
    **settings: Any,
) -> None:
    """Find the word lengths for a loss, or the memory for an SE.

    With --target-se, a comma list such as --aps 8,16,32 finds the best of them too. With --max-loss, the default
    is 512/K drops of 256 samples.
    """
    from fxq.files.output import prepare_file

    goals = [goal for goal in (max_loss, target_se) if goal is not None]
    if len(goals) != 1 or not 0 < goals[0] < math.inf:
        raise FxqError("give either --max-loss BITS or --target-se SE, with a number above 0")
    if out is not None and Path(out).suffix.lower() != ".toml":
        raise FxqError(f"--out names a scenario file, but is {out!r}; end it in .toml")
    scenarios = options.scenarios(**settings)
    path = None if out is None else prepare_file(out, settings["file"])
    from fxq.hardware.size_memory import size_memory, smallest
    from fxq.hardware.size_words import size_words
    from fxq.report import sizing as report
    from fxq.report.terminal import note, print_json, progress_bar
    from fxq.scenarios.scenario_file import save_scenarios
    from fxq.scenarios.setup import set_up
    from fxq.sweeps.workers import Workers

    if target_se is not None:
        with progress_bar("Drops") as progress, Workers(jobs, scheduler) as workers:
            memories = size_memory(scenarios, target_se, workers, progress)
        if path:
            save_scenarios(path, [smallest(memories).result.scenario])
            note(f"Wrote {path}")
        if as_json:
            print_json(report.memory_record(memories, target_se))
        else:
            report.print_memory(memories, target_se)
        return

    scenario = options.one_scenario(scenarios, "--max-loss")
    if settings["file"] is None and settings["samples"] is None:
        scenario = replace(scenario, samples=max(SEARCH_SAMPLES, 4 * set_up(scenario).users))
    with progress_bar("Drops") as progress, Workers(jobs, scheduler) as workers:
        words = size_words(scenario, goals[0], workers, progress)
    if path:
        save_scenarios(path, [words.scenario])
        report.save_loss_plot(path.with_suffix(".png"), words)
        note(f"Wrote {path} and {path.with_suffix('.png')}")
    if as_json:
        print_json(report.words_record(words))
    else:
        report.print_words(words)
    report.warn_words(words)
