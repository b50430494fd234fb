"""Installs the peers, and runs each in a process of its own that answers one JSON request a line."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

PEERS = Path(__file__).with_name("peers")
PACKAGES = "panda3d==1.10.16", "panda3d-gltf==1.3.0", "pygfx==0.17.0", "gltflib", "imageio", "trimesh"


def install() -> None:
    """Put the peers in benchmarks/peers, leaving the Python environment as it is."""
    if not (PEERS / "node_modules").is_dir():
        subprocess.run(["npm", "install", "--silent", "--no-audit", "--no-fund"], cwd=PEERS, check=True)
    if not (PEERS / "python").is_dir():
        pip = sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"
        subprocess.run([*pip, "--target", str(PEERS / "python"), *PACKAGES], check=True)


class Peer:
    """`peer.step(frames=3)` calls `step` in the other process."""

    def __init__(self, script: str) -> None:
        runner = ["node", "--max-old-space-size=8192"] if script.endswith("mjs") else [sys.executable]
        self._process = subprocess.Popen(
            [*runner, str(PEERS / script)], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )

    def __getattr__(self, call: str) -> Any:
        def ask(**arguments: Any) -> Any:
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
