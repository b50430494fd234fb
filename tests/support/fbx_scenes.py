"""A small FBX scene that uses every feature that the importer reads."""

import io

import numpy as np
from PIL import Image

from . import trs
from .fbx import AUTO, CONSTANT, LINEAR, TCB, USER, WEIGHTED, FbxBuilder, pack_weights


def full_scene():
    fbx = FbxBuilder(UnitScaleFactor=2.54, UpAxis=2, FrontAxis=1, FrontAxisSign=-1)
    fbx.template("Model", S=(1, 1, 1))
    root = fbx.node("root", T=(1, 2, 3), S=(1, 2, 1), PreRotation=(0, 90, 0), RotationPivot=(1, 0, 0))
    arm = fbx.node("arm", root, T=(0, 4, 0), R=(10, 20, 30), RotationOrder=3, InheritType=2)
    body = fbx.node("body", None, "Mesh", GeometricRotation=(0, 0, 45))
    points = [(0, 0, 0), (3, 0, 0), (3, 3, 0), (2, 1, 0), (0, 3, 0), (0, 0, 2), (3, 0, 2)]
    geometry = fbx.geometry(body, points, [(0, 1, 2, 3, 4), (0, 5, 6, 1), (0, 4, 5)])
    fbx.layer_element(geometry, "Normal", np.eye(3)[[2] * 5 + [1] * 4 + [0] * 3])
    fbx.layer_element(geometry, "UV", [(0, 0), (1, 0), (1, 1)], indices=np.arange(12) % 3, name="map1")
    fbx.layer_element(geometry, "Color", np.linspace(0, 1, 28), "ByVertice")
    fbx.layer_element(geometry, "Material", [0, 1, 0], "ByPolygon")
    Image.new("RGBA", (2, 2), "#8080ff80").save(file := io.BytesIO(), "PNG")
    cloth = fbx.add("Material", "cloth", "", body, DiffuseColor=(1, 0, 0), Opacity=0.5)
    for slot in "DiffuseColor", "NormalMap", "TransparentColor":
        fbx.texture(cloth, slot, "cloth.png", file.getvalue(), Scaling=(2, 2, 1), UVSet="map1")
    fbx.add("Material", "brass", "", body, SpecularColor=(1, 1, 1), ShininessExponent=20.0)
    fbx.skin(
        geometry, [(root, [0, 1, 2], [1, 0.5, 0.2], trs()), (arm, [1, 2, 3, 4], [0.5, 0.8, 1, 1], trs((0, -4, 0)))]
    )
    shapes = fbx.add("Deformer", "face", "BlendShape", geometry)
    smile = fbx.blend_channel(shapes, "face.smile", [{0: (0, 1, 0)}, {0: (1, 1, 0), 5: (0, 0, 1)}], (50, 100))

    base, times = fbx.take("wave", 0, 1), [0, 0.25, 0.5, 1]
    tangent_data = [(0, 0, 0, 0), (20, -20, pack_weights(0.5, 0.2), 0), (0, 0, 0, 0), (0, 0, 0, 0)]
    fbx.animate(
        base, arm, "R", times, {"X": [0, 20, 10, 40], "Z": 5}, [AUTO, USER | WEIGHTED, TCB, LINEAR], tangent_data
    )
    fbx.animate(base, root, "S", [0, 1], {"Y": [2, 3]})
    fbx.animate(base, smile, "DeformPercent", [0, 1], {"DeformPercent": [0, 100]})
    (steps,) = fbx.animate(base, root, "T", [0, 0.2, 0.4], {"X": [0, 1, 3]}, CONSTANT)
    steps.add("Post-Extrapolation").add("Type", ord("A"))
    upper = fbx.add("AnimationLayer", "upper", "", fbx.stack, Weight=50.0)
    fbx.animate(upper, arm, "R", [0, 1], {"Y": [0, 30]})
    return fbx
