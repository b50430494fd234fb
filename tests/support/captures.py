"""The robot's clips, saved as motion capture files from another tool would be."""

import quatrain as qt
from quatrain.editing.axes import convert


def save_capture(path, clip="Wave", *, z_up=False):
    """Write a BVH file in centimetres, with a namespace on its joints' names, and return its path."""
    qt.save(convert(qt.assets.character(), up="-z" if z_up else "y", scale=100), path, clip=clip, fps=30)
    path.write_text(path.read_text().replace("JOINT ", "JOINT rig:"))
    return str(path)
