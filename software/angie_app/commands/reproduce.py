"""`angie reproduce`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from angie import limits
from angie.errors import whole_number
from angie.system import atomic
from angie_app import output
from angie_app.options.common import Json, Threads
from angie_app.options.study import Scheduler, resumable


def command(
    folder: Annotated[
        Path, Option("-o", "--output", metavar="DIR", help="The folder for figures and tables.")
    ],
    quick: Annotated[
        bool, Option("--quick", help="Fewer patterns and variances: under a minute.")
    ] = False,
    seed: Annotated[int, Option(metavar="S", help="The seed of every run.")] = 1,
    threads: Threads = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Redraw the paper's result figures, with the new generators.

    If it is interrupted, the same command resumes it.

    Example:
      angie reproduce --quick -o paper
    """
    from angie.plots import canvas, paper_figures
    from angie.studies import paper, report
    from angie.studies.sweeps import as_csv

    scale, seed = paper.QUICK if quick else paper.FULL, whole_number("seed", seed, 0, limits.SEED)
    with resumable(folder / "sweeps.checkpoint") as checkpoint:
        with output.progress("Experiments 1 and 2") as progress:
            sweeps = paper.run_sweeps(
                scale, seed, threads=threads, scheduler=scheduler, checkpoint=checkpoint,
                progress=progress,
            )  # fmt: skip
        with output.working("Timing the generators"):
            timings = paper.time_generators(scale, seed)
        with output.working("Filling ROMs"):
            roms = paper.fill_roms(scale, seed)
        texts = {f"{name}.csv": as_csv(result.rows()) for name, result in sweeps.items()} | {
            "generation-time.csv": as_csv([each._asdict() for each in timings]),
            "rom-size.csv": as_csv([each._asdict() for each in roms]),
            "summary.md": report.summary(sweeps, timings),
        }
        for name, text in texts.items():
            atomic.write_text(folder / name, text)
        with output.working("Drawing"):
            figures = dict(paper_figures.sweep_figures(sweeps)) | {
                "generation-time": paper_figures.timing_figure(timings),
                "rom-size": paper_figures.rom_figure(roms),
            }
            for name, figure in figures.items():
                canvas.save(figure, folder / f"{name}.png")
    notes = report.departures(sweeps, timings)
    data = {
        "figures": [folder / f"{name}.png" for name in figures],
        "tables": [folder / name for name in texts],
        "seed": seed,
        "notes": notes,
    }
    wrote = f"wrote {len(figures)} figures and their tables to {folder}: start at summary.md"
    output.result(data, [*notes, wrote], as_json)
