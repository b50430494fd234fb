"""The Python peers' end of the protocol in ../engines.py."""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path

sys.path.append(str(Path(__file__).with_name("python")))


def timed(work: Callable[[], object], frames: int) -> float:
    began = time.perf_counter()
    for _ in range(frames):
        work()
    return (time.perf_counter() - began) / frames


def serve(peer: object) -> None:
    for line in sys.stdin:
        request = json.loads(line)
        print("=" + json.dumps(getattr(peer, request.pop("call"))(**request)), flush=True)
