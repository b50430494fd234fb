"""quatrain: a quaternion animation engine for Python and OpenGL.

Importing it loads no graphics library, so the maths, animation and file formats work on a server.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import dual, quat, shapes
from .animation.clip import Clip, Track
from .animation.findings import Findings, examine
from .animation.rotation_curve import RotationCurve
from .animation.vector_curve import VectorCurve
from .errors import Error, FormatError, GraphicsError
from .formats.files import load, save
from .math.dual_quaternion import DualQuaternion
from .math.quaternion import Quaternion
from .scene.actor import Actor
from .scene.camera import Camera
from .scene.constraints import Aim, Override, Reach
from .scene.events import Event
from .scene.lines import AXIS_COLORS, Lines
from .scene.material import Material, Texture
from .scene.mesh import Mesh
from .scene.model import Model, ModelNode, Skin
from .scene.node import Node
from .scene.picking import Hit
from .scene.playback import Blend, BlendSpace, Playback
from .scene.scene import Scene
from .scene.surroundings import Grid, Light
