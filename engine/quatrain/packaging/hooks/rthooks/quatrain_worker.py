"""Runs before a packaged game does. The game has no Python beside it, so `warm_up` starts the game as its workers."""

import sys

sys.quatrain_can_compile = True  # type: ignore[attr-defined]
if sys.argv[1:] == ["--quatrain-compile"]:
    from quatrain.warmup import serve

    serve()
    sys.exit()
