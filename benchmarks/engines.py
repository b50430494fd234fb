"""Installs the peers, and runs each in a process of its own that answers one JSON request a line."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

PEERS = Path(__file__).with_name("peers")
PIP = sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"
PACKAGES = "panda3d==1.10.16", "panda3d-gltf==1.3.0", "pygfx==0.17.0", "gltflib", "imageio", "trimesh"
#: The commit of the first release, which is a peer too.
RELEASE = "1478e93"


def install() -> None:
    """Put the peers in benchmarks/peers, leaving the Python environment as it is."""
    if not (PEERS / "node_modules").is_dir():
        subprocess.run(["npm", "install", "--silent", "--no-audit", "--no-fund"], cwd=PEERS, check=True)
    if not (PEERS / "python").is_dir():
        subprocess.run([*PIP, "--target", str(PEERS / "python"), *PACKAGES], check=True)
    if not (PEERS / "release").is_dir():
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run(["git", "archive", "-o", f"{folder}/release.tar", RELEASE], cwd=PEERS.parents[1], check=True)
            subprocess.run([*PIP, "--no-deps", "--target", str(PEERS / "release"), f"{folder}/release.tar"], check=True)


class Peer:
    """`peer.step(frames=3)` calls `step` in the other process. With `release`, its quatrain is the first release."""

    def __init__(self, script: str, *, release: bool = False, **environment: str) -> None:
        environment = {**os.environ, **environment} | ({"PYTHONPATH": str(PEERS / "release")} if release else {})
        runner = ["node", "--max-old-space-size=8192"] if script.endswith("mjs") else [sys.executable]
        self._process = subprocess.Popen(
            [*runner, str(PEERS / script)], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment
        )

    def __getattr__(self, call: str) -> Callable[..., object]:
        def ask(**arguments: object) -> object:
            assert self._process.stdin and self._process.stdout
            print(json.dumps({"call": call, **arguments}), file=self._process.stdin, flush=True)
            for line in self._process.stdout:
                if line.startswith("="):
                    return json.loads(line[1:])
            raise RuntimeError(f"the peer stopped during {call}")

        return ask

    def __enter__(self) -> "Peer":
        return self

    def __exit__(self, *problem: object) -> None:
        self._process.communicate()
