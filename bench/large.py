"""The cases beyond a grid: the CPU time, on one thread, to a policy within 1% of the best."""

import json
import os
import subprocess
import sys
from pathlib import Path

from go_side import Ours
from large_models import PROBLEMS, WITHIN
from timing import FLOORS, WrongAnswer, note

PEERS = {
    "lostsales-5": ["mdpax"],
    "lostsales-6": ["dynaplex", "ppo", "cma"],
    "dual-7": ["dynaplex", "ppo", "cma"],
    "serial-3": ["ppo", "cma"],
    "maxcall-5": ["ppo", "cma"],
}
PATIENCE = 20  # a peer gets this many times our time
SEED = 1

HERE = Path(__file__).parent
LEARNERS = HERE / ".learners"  # the environment that has PyTorch
NEED_TORCH = {"dynaplex", "ppo"}
ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS", "JAX_NUM_CPU_DEVICES"], "1")


def race(case: str, ours: Ours) -> None:
    seconds = our_time(case, ours)
    for peer in PEERS[case]:
        print(row(case, peer, seconds), flush=True)


def our_time(case: str, ours: Ours) -> float:
    """Return the CPU seconds of a solve that stops by itself, once a simulation has passed its policy."""
    best = PROBLEMS[case].best
    run = ours.case(case, Accuracy=WITHIN * abs(best))(SEED)
    cost, cost_error, value, value_error = run.answer
    excess = (cost - best) / abs(best)
    note(
        f"{case}: ours takes {run.cpu:.3g} s, and its policy is {excess:.2%} ± {cost_error / abs(best):.2%} "
        f"above {best}; it reports {value:.6g} ± {value_error:.2g}"
    )
    if excess > WITHIN:
        raise WrongAnswer(f"{case}: our policy is not within {WITHIN:.0%} of the best")
    return run.cpu


def row(case: str, peer: str, ours: float) -> str:
    """Run a peer in a process of its own. The row's ratio is of CPU times, and it has no times by the clock."""
    floor = FLOORS.get((case, peer), "")
    if peer in NEED_TORCH and not (LEARNERS / "installed").exists():
        return f"{case},{peer},,,,{floor},{ours:.4g},,not run: it is not installed"

    note(f"{case}: {peer}")
    python = str(LEARNERS / "bin" / "python") if peer in NEED_TORCH else sys.executable
    command = [python, str(HERE / "large_arrival.py"), peer, case, str(SEED), str(PATIENCE * ours)]
    done = subprocess.run(command, env=os.environ | ONE_THREAD, stdout=subprocess.PIPE, text=True)
    if done.returncode:
        raise WrongAnswer(f"{case}: {peer} gave no answer")

    seconds, excess = json.loads(done.stdout.splitlines()[-1])
    if excess > WITHIN:
        ratio, remark = PATIENCE, f"not arrived in {PATIENCE} times our time; at best {excess:.2%} above"
    elif seconds > PATIENCE * ours:
        ratio, remark = PATIENCE, f"not arrived in {PATIENCE} times our time; it did in the step that was under way"
    else:
        ratio, remark = seconds / ours, f"arrived {excess:.2%} above the best"
    return f"{case},{peer},,,{ratio:.3g},{floor},{ours:.4g},{seconds:.4g},{remark}"
