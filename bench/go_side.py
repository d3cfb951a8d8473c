"""The Go program in ours/, as a process that answers requests."""

import json
import subprocess
from pathlib import Path

import numpy as np

from timing import Run, Timed, WrongAnswer


class Ours:
    """A running program, and a folder for the files that it is to read."""

    def __init__(self, program: str, folder: Path) -> None:
        self.process = subprocess.Popen([program], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self.folder = folder
        self.allocated = 0  # bytes, in the last run

    def case(self, name: str, **settings: object) -> Timed:
        """Return a function that runs a case with a seed."""

        def run(seed: int) -> Run:
            assert self.process.stdin and self.process.stdout
            print(json.dumps({"Case": name, "Seed": seed, **settings}), file=self.process.stdin, flush=True)
            line = self.process.stdout.readline()
            if not line:
                raise WrongAnswer(f"{name}: riskavi gave no answer")
            reply = json.loads(line)
            self.allocated = reply["bytes"]
            return Run(reply["seconds"], reply["cpu"], np.array(reply["answer"]))

        return run

    def close(self) -> None:
        self.process.communicate()
