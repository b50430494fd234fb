"""A runtime hook, which runs before a packaged game does.

A packaged game has no Python interpreter to start, so `warm_up` compiles in copies of the game's own executable. This
makes such a copy act as a worker and exit, instead of running the game.
"""

import sys

sys.quatrain_can_compile = True  # type: ignore[attr-defined]
if sys.argv[1:] == ["--quatrain-compile"]:
    from quatrain.warmup import serve

    serve()
    sys.exit()
