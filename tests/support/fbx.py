"""A builder for FBX test files, and functions that load and pose them."""

import numpy as np

import quatrain as qt

from . import fbx_records
from .fbx_records import ObjectName, Record

TICKS_PER_SECOND = 46_186_158_000
#: Values of KeyAttrFlags: a key's interpolation and kind of tangent, and then bits that can be added to those.
CONSTANT, CONSTANT_NEXT, LINEAR, AUTO, TCB, USER = 0x2, 0x102, 0x4, 0x108, 0x208, 0x408
TIME_INDEPENDENT, CLAMP_PROGRESSIVE, WEIGHTED = 0x2000, 0x4000, 0x300_0000
#: Abbreviations that tests can use for the names of properties.
SHORT_NAMES = {"T": "Lcl Translation", "R": "Lcl Rotation", "S": "Lcl Scaling"}
SQUARE = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]


def set_properties(record, properties):
    holder = record.add("Properties70")
    for name, value in properties.items():
        values = [value] if isinstance(value, str | int) else [float(number) for number in np.ravel(value)]
        kind = "KString" if isinstance(value, str) else "int" if isinstance(value, int) else "double"
        kind = "KTime" if name.endswith(("Start", "Stop")) else "Vector3D" if len(values) == 3 else kind
        holder.add("P", SHORT_NAMES.get(name, name), kind, "", "A", *values)


class FbxBuilder:
    """Builds a file, by default in metres at 30 frames a second. Each method that adds an object returns its record."""

    def __init__(self, creator="FBX SDK/FBX Plugins version 2020.2", **settings):
        self.root = Record("")
        self.header = self.root.add("FBXHeaderExtension")
        for name, value in ("FBXHeaderVersion", 1003), ("FBXVersion", 7400), ("Creator", creator):
            self.header.add(name, value)
        axes = {"UpAxis": 1, "FrontAxis": 2, "CoordAxis": 0, "UpAxisSign": 1, "FrontAxisSign": 1, "CoordAxisSign": 1}
        set_properties(self.root.add("GlobalSettings"), {**axes, "UnitScaleFactor": 100.0, "TimeMode": 6, **settings})
        self.definitions, self.objects, self.connections = map(self.root.add, ("Definitions", "Objects", "Connections"))

    def template(self, kind, **properties):
        """Give default properties to every object of a class."""
        set_properties(self.definitions.add("ObjectType", kind).add("PropertyTemplate", "Fbx" + kind), properties)

    def add(self, kind, name="", subclass="", parent=None, to_property=None, **properties):
        """Add an object of the class `kind`, connected to a parent or to one of its properties."""
        record = self.objects.add(
            kind, 2_500_000_000_000 + 16 * len(self.objects.children), ObjectName(name, kind), subclass
        )
        set_properties(record, properties)
        if kind == "Material":
            record.add("ShadingModel", "phong")
        if parent or kind == "Model":
            self.connect(record, parent, to_property)
        return record

    def connect(self, child, parent, to_property=None):
        ids = child.values[0], parent.values[0] if parent else 0
        self.connections.add(
            "C", *(("OP", *ids, SHORT_NAMES.get(to_property, to_property)) if to_property else ("OO", *ids))
        )

    def node(self, name, parent=None, subclass="LimbNode", **properties):
        return self.add("Model", name, subclass, parent, **{"RotationActive": 1, "InheritType": 1, **properties})

    def geometry(self, node, points=SQUARE, polygons=((0, 1, 2, 3),)):
        record = self.add("Geometry", "", "Mesh", node)
        record.add("Vertices", np.array(points, float))
        corners = [index for polygon in polygons for index in (*polygon[:-1], ~int(polygon[-1]))]
        record.add("PolygonVertexIndex", np.array(corners, np.int32))
        return record

    def layer_element(self, geometry, kind, values, mapping="ByPolygonVertex", indices=None, name=""):
        """`kind` is "Normal", "UV", "Color" or "Material"."""
        record = geometry.add("LayerElement" + kind, sum(c.name == "LayerElement" + kind for c in geometry.children))
        record.add("Name", name)
        record.add("MappingInformationType", mapping)
        record.add("ReferenceInformationType", "Direct" if indices is None and kind != "Material" else "IndexToDirect")
        record.add(kind if kind == "UV" else kind + "s", np.array(values, np.int32 if kind == "Material" else float))
        if indices is not None:
            record.add("NormalsIndex" if kind == "Normal" else kind + "Index", np.array(indices, np.int32))

    def texture(self, material, to_property, path, content=None, **properties):
        record = self.add("Texture", to_property, "", material, to_property, **properties)
        video = self.add("Video", to_property, "Clip", record)
        for holder, key in (record, "FileName"), (video, "Filename"):
            holder.add(key, "C:\\Users\\author\\" + path)
            holder.add("RelativeFilename", path)
        if content is not None:
            video.add("Content", content)
        return record

    def skin(self, geometry, clusters):
        """Each cluster is a node, its points, their weights, and the matrix from the mesh to the node."""
        skin = self.add("Deformer", "", "Skin", geometry)
        for node, points, weights, inverse_bind in clusters:
            cluster = self.add("Deformer", "", "Cluster", skin)
            self.connect(node, cluster)
            if len(points):
                cluster.add("Indexes", np.array(points, np.int32))
                cluster.add("Weights", np.array(weights, float))
            cluster.add("Transform", np.array(inverse_bind, float).T.copy())
            cluster.add("TransformLink", np.linalg.inv(inverse_bind).T.copy())
        return skin

    def blend_channel(self, deformer, name, shapes, full_weights=(100,), percent=0.0):
        """Each shape maps points to their offsets."""
        channel = self.add("Deformer", name, "BlendShapeChannel", deformer)
        channel.add("DeformPercent", percent)
        channel.add("FullWeights", np.array(full_weights, float))
        for offsets in shapes:
            shape = self.add("Geometry", name, "Shape", channel)
            shape.add("Indexes", np.array(list(offsets), np.int32))
            shape.add("Vertices", np.array(list(offsets.values()), float))
        return channel

    def take(self, name="take", start=0, stop=1):
        """Add a take, which becomes `self.stack`. Returns its base layer."""
        self.stack = self.add(
            "AnimationStack", name, LocalStart=round(start * TICKS_PER_SECOND), LocalStop=round(stop * TICKS_PER_SECOND)
        )
        return self.add("AnimationLayer", "base", "", self.stack)

    def animate(self, layer, target, to_property, times, values, flags=LINEAR, tangent_data=(0, 0, 0, 0)):
        """`values` maps components, such as "X", to key values, or to a constant with no curve. Returns the curves."""
        defaults = {f"d|{component}": float(np.ravel(keys)[0]) for component, keys in values.items()}
        curve_node = self.add("AnimationCurveNode", to_property, "", layer, **defaults)
        self.connect(curve_node, target, to_property)
        keyed = {component: keys for component, keys in values.items() if np.ndim(keys)}
        return [
            self.curve(curve_node, component, times, keys, flags, tangent_data) for component, keys in keyed.items()
        ]

    def curve(self, curve_node, component, times, values, flags=LINEAR, tangent_data=(0, 0, 0, 0)):
        curve = self.add("AnimationCurve", "", "", curve_node, f"d|{component}")
        runs = np.size(flags)
        curve.add("KeyTime", np.round(np.multiply(times, TICKS_PER_SECOND, dtype=float)).astype(np.int64))
        curve.add("KeyValueFloat", np.array(values, np.float32))
        curve.add("KeyAttrFlags", np.array(flags, np.int32).reshape(-1))
        curve.add("KeyAttrDataFloat", np.broadcast_to(np.array(tangent_data, np.float32), (runs, 4)).copy())
        curve.add("KeyAttrRefCount", np.full(runs, len(times) // runs, np.int32))
        return curve

    def binary(self, version=7400, compress=True):
        self.header["FBXVersion"].values = [version]
        return fbx_records.write_binary(self.root, version, compress)

    def ascii(self, version=7400):
        self.header["FBXVersion"].values = [version]
        return fbx_records.write_ascii(self.root, version)


def pack_weights(start, end):
    """The third number of a key's tangent data, for weights that are these fractions of the segment."""
    return np.uint32(round(start * 1e4) | round(end * 1e4) << 16).view(np.float32)


def mixamo_download(model, clip, *, skin=True, cycles=1):
    """A character as Mixamo serves it: in centimetres, with its rest pose in PreRotations, keys on every frame, and
    the take "mixamo.com" after an empty one. Without `skin` it is a motion file, which has only the joints."""
    fbx = FbxBuilder(UnitScaleFactor=1.0)
    fbx.template("Model", RotationActive=0, InheritType=0, T=(0, 0, 0), S=(1, 1, 1))
    nodes = {}
    for k, node in enumerate(model.nodes):
        if not node.parts:
            pose = {"T": np.multiply(node.position, 100), "PreRotation": node.rotation.to_euler("xyz", degrees=True)}
            nodes[k] = fbx.node("mixamorig:" + node.name, nodes.get(node.parent), **pose)
    for node in model.nodes if skin else ():
        for mesh, material in node.parts:
            holder = fbx.node(node.name, None, "Mesh")
            geometry = fbx.geometry(holder, mesh.positions * 100, mesh.indices.tolist())
            fbx.layer_element(geometry, "Normal", mesh.normals[mesh.indices])
            fbx.layer_element(geometry, "UV", mesh.positions[:, :2], indices=mesh.indices, name="map1")
            fbx.layer_element(geometry, "Material", [0], "AllSame")
            fbx.add("Material", material.name, "", holder, DiffuseColor=material.color[:3], ShininessExponent=20.0)
            binds = np.diag([100, 100, 100, 1]) @ node.skin.inverse_binds @ np.diag([0.01, 0.01, 0.01, 1])
            weights = [(mesh.weights * (mesh.joints == slot)).sum(1) for slot in range(len(binds))]
            joints = zip(node.skin.joints, weights, binds, strict=True)
            fbx.skin(geometry, [(nodes[joint], w.nonzero()[0], w[w > 0], bind) for joint, w, bind in joints])
    fbx.take("Take 001", 0, 3.3333)
    duration = model.clips[clip].duration
    times = np.arange(round(duration * cycles * 30) + 1) / 30
    layer = fbx.take("mixamo.com", 0, times[-1])
    cycle = np.minimum(times // duration, cycles - 1)
    poses, ends = model.sample(clip, times - cycle * duration), model.sample(clip, [0, duration]).positions
    for k, record in nodes.items():
        rotations = qt.quat.multiply(model.nodes[k].rotation.inverse(), poses.rotations[:, k])
        angles = qt.quat.to_euler("xyz", rotations, degrees=True)
        fbx.animate(layer, record, "R", times, dict(zip("XYZ", angles.T, strict=True)), AUTO | TIME_INDEPENDENT)
        if np.ptp(poses.positions[:, k], axis=0).any():
            path = 100 * (poses.positions[:, k] + cycle[:, None] * (ends[1, k] - ends[0, k]))
            fbx.animate(layer, record, "T", times, dict(zip("XYZ", path.T, strict=True)), AUTO | TIME_INDEPENDENT)
    return fbx


def load_fbx(folder, data, **options):
    """Write bytes or an `FbxBuilder` to a file in `folder`, and load it."""
    path = folder / "scene.fbx"
    path.write_bytes(data.binary() if isinstance(data, FbxBuilder) else data)
    return qt.load(path, **options)


def spawn_at(model, time=None, clip=0):
    """Spawn an actor in its rest pose, or at a time in a clip."""
    scene = qt.Scene()
    actor = scene.spawn(model)
    if time is not None:
        actor.play(model.clips[clip], loop=False, start=time)
    scene.update(0.0)
    return actor
