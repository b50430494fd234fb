"""Other libraries' rotation types, for annotations.

This is a stub with no module behind it, so that neither Python nor PyInstaller follows its imports.
"""

from pyglm.glm import quat as GlmQuat
from pyrr import Matrix33 as PyrrMatrix33
from pyrr import Quaternion as PyrrQuaternion
from quaternion import quaternion as NumpyQuaternion
from scipy.spatial.transform import Rotation as SciPyRotation

__all__ = ["GlmQuat", "NumpyQuaternion", "PyrrMatrix33", "PyrrQuaternion", "SciPyRotation"]
