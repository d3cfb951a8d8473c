"""Time riskavi beside its peers, check the answers, and print CSV."""

import sys
import tempfile
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path

import cases
import large
import textbook
from go_side import Ours
from scaling import scaling
from timing import HEADER, WrongAnswer, note

DEFAULT: dict[str, Callable[[Ours], None]] = {
    "avi": cases.avi,
    "accuracy": cases.accuracy,
    "finite-mean": cases.finite_mean,
    "finite-cvar": cases.finite_cvar,
    "cvar-million": cases.cvar_million,
    "lostsales": textbook.lost_sales,
    "growth": textbook.growth,
    "reservoir-cvar": textbook.reservoir_cvar,
    **{case: partial(large.race, case) for case in large.PEERS},
}
CASES = DEFAULT | {"scaling": scaling, "accuracy-draws": cases.accuracy_draws}
GROUPS = {"finite": ["finite-mean", "finite-cvar"], "large": list(large.PEERS), "scaling": ["scaling", "cvar-million"]}


def main(program: str, *chosen: str) -> None:
    """Run the cases. One with a wrong answer prints no row, and fails the run once the rest are done."""
    known = CASES.keys() | GROUPS.keys()
    unknown = set(chosen) - known
    if unknown:
        sys.exit(f"there is no benchmark {sorted(unknown)}; choose among {sorted(known)}")
    print(HEADER, flush=True)
    failed = []
    for name in dict.fromkeys(name for word in chosen or DEFAULT for name in GROUPS.get(word, [word])):
        with tempfile.TemporaryDirectory() as folder, closing(Ours(program, Path(folder))) as ours:
            try:
                CASES[name](ours)
            except WrongAnswer as wrong:
                note(str(wrong))
                failed.append(name)
    if failed:
        sys.exit(f"wrong answers in {failed}")


if __name__ == "__main__":
    main(*sys.argv[1:])
