"""Find the copy of ECharts that lets a site's charts work offline."""

import base64
import hashlib
import http.client
import os
import re
import subprocess
import tarfile
import tempfile
import urllib.request
from dataclasses import dataclass
from pathlib import Path

from folder import write_whole
from messages import Refusal, warn

PUBLIC = (Path(__file__).parents[2] / "export/chart/echarts.txt").read_text().strip()
IN_SITE = "assets/echarts.min.js"


@dataclass(frozen=True)
class Script:
    """Where pages load ECharts from. If it has content, that goes into the site."""

    address: str
    integrity: str = ""
    content: bytes = b""


def at_address(address: str) -> Script:
    address, _, integrity = address.partition("#")
    return Script(address, integrity)


def from_npm(public: Script) -> bytes:
    package, member = re.findall(r"/npm/([^/]+)/(.*)", public.address)[0]
    with tempfile.TemporaryDirectory() as scratch:
        subprocess.run(["npm", "pack", package], cwd=scratch, check=True, capture_output=True, timeout=120)
        with tarfile.open(Path(scratch, package.replace("@", "-") + ".tgz")) as archive:
            file = archive.extractfile(f"package/{member}")
            return file.read() if file else b""


def from_network(public: Script) -> bytes:
    with urllib.request.urlopen(public.address, timeout=30) as response:
        return bytes(response.read())


def matches(content: bytes, integrity: str) -> bool:
    algorithm, _, wanted = integrity.partition("-")
    return base64.b64encode(hashlib.new(algorithm, content).digest()).decode() == wanted


def copy_of(public: Script, cache: Path) -> Script:
    """Return a copy that has the public script's hash, or with a warning the public script itself."""
    kept = cache / "echarts.min.js"
    if kept.is_file() and matches(kept.read_bytes(), public.integrity):
        return Script(IN_SITE, content=kept.read_bytes())
    reasons = []
    for name, source in (("npm", from_npm), (public.address, from_network)):
        try:
            content = source(public)
        except (OSError, subprocess.SubprocessError, tarfile.TarError, http.client.HTTPException) as error:
            reasons.append(f"{name}: {error}")
            continue
        if matches(content, public.integrity):
            write_whole(kept, content)
            return Script(IN_SITE, content=content)
        reasons.append(f"{name}: the hash differs")
    warn(
        f"could not get ECharts ({'; '.join(reasons)}). The pages will load it from the network, and show "
        "pictures offline. To include a copy of your own, set RISKAVI_ECHARTS to its file."
    )
    return public


def find(cache: Path) -> Script | None:
    """Return the script that RISKAVI_ECHARTS asks for, which is None for static charts."""
    choice = os.environ.get("RISKAVI_ECHARTS", "")
    if not choice:
        return copy_of(at_address(PUBLIC), cache)
    if choice == "none":
        return None
    if choice.startswith(("http://", "https://")):
        return at_address(choice)
    if not Path(choice).is_file():
        raise Refusal(f"RISKAVI_ECHARTS is {choice}, which is neither a file, a web address nor 'none'.")
    return Script(IN_SITE, content=Path(choice).read_bytes())
