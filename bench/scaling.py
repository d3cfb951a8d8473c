"""Compare riskavi with itself on the avi case. The ratio is the variant's time over the usual one."""

import statistics
from functools import partial

from go_side import Ours
from timing import note, race, same_law, within


def scaling(ours: Ours) -> None:
    avi = partial(ours.case, "avi", States=1000, Draws=1000)
    race("cores", avi(), {"one core": avi(Workers=1)}, within(0), 15)
    avi()(1)
    note(f"memory: usual size allocates {ours.allocated / 1e6:.1f} MB in all")
    for name, larger, agree in (
        ("10 times the states", avi(States=10_000), same_law),
        ("10 times the draws", avi(Draws=10_000), same_law),
        ("10 times the actions", avi(Copies=10), within(0)),
    ):
        race("size", avi(), {name: larger}, agree, 5, warm=True)
        note(f"memory: {name} allocates {ours.allocated / 1e6:.1f} MB in all")
    race("step", avi(), {"Step in place of StepMany": avi(Step=True)}, same_law, 9)
    overhead(ours)


def overhead(ours: Ours) -> None:
    """Split solves on one core into the time inside the model and its draws, and the solver's own."""
    runs = [ours.case("simulator", States=1000, Draws=1000)(seed) for seed in range(10)][1:]
    whole = statistics.median(run.seconds for run in runs)
    inside = statistics.median(run.answer[0] for run in runs)
    for case, name, part in (
        ("inner-loop", "the simulator alone", inside),
        ("overhead", "the solver beyond the simulator", whole - inside),
    ):
        print(f"{case},{name},{whole:.4g},{part:.4g},{part / whole:.3g},,,,", flush=True)
