"""One body's motion on another.

Both bodies are first put in the same T-pose. A joint's turn away from that pose then means the same on each, whatever
its own axes are, so the target's joint is given `turn * its T-pose rotation`.
"""

from .pipeline import retarget

__all__ = ["retarget"]
