"""Synthetic humanoids: one body, rigged as many different tools would, and a motion whose poses are known exactly.

A joint's key is its humanoid bone's name, or a name for an extra. "Bends" map keys to rotation vectors, in degrees.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.transform import Rotation

import quatrain as qt

PHALANGES = "Proximal", "Intermediate", "Distal"
FINGERS = {"Thumb": ("Metacarpal", "Proximal", "Distal")} | dict.fromkeys(
    ("Index", "Middle", "Ring", "Little"), PHALANGES
)
LIMB = "Shoulder", "UpperArm", "LowerArm", "Hand", "UpperLeg", "LowerLeg", "Foot", "Toes"
TORSO = "hips", "spine", "chest", "upperChest", "neck", "head"

#: For each family: the names of TORSO; the pattern of a paired name; the two sides; the names of LIMB; a finger's.
FAMILIES = {
    "mixamo": ("mixamorig7:Hips mixamorig7:Spine mixamorig7:Spine1 mixamorig7:Spine2 mixamorig7:Neck mixamorig7:Head",
               "mixamorig7:{s}{n}", "Left Right", "Shoulder Arm ForeArm Hand UpLeg Leg Foot ToeBase", "Hand{F}{k}"),
    "unreal": ("pelvis spine_01 spine_02 spine_03 neck_01 head", "{n}_{s}", "l r",
               "clavicle upperarm lowerarm hand thigh calf foot ball", "{f}_0{k}"),
    "rigify": ("DEF-spine DEF-spine.001 DEF-spine.002 DEF-spine.003 DEF-spine.004 DEF-spine.006", "DEF-{n}.{s}", "L R",
               "shoulder upper_arm forearm hand thigh shin foot toe", "f_{f}.0{k}"),
    "biped": ("Bip001-Pelvis Bip001-Spine Bip001-Spine1 Bip001-Spine2 Bip001-Neck Bip001-Head", "Bip001 {s} {n}", "L R",
              "Clavicle UpperArm Forearm Hand Thigh Calf Foot Toe0", "Finger{i}{k}"),
    "vroid": ("J_Bip_C_Hips J_Bip_C_Spine J_Bip_C_Chest J_Bip_C_UpperChest J_Bip_C_Neck J_Bip_C_Head", "J_Bip_{s}_{n}",
              "L R", "Shoulder UpperArm LowerArm Hand UpperLeg LowerLeg Foot ToeBase", "{F}{k}"),
    "daz": ("hip abdomenLower abdomenUpper chestLower neckLower head", "{s}{n}", "l r",
            "Collar ShldrBend ForearmBend Hand ThighBend Shin Foot Toe", "{F}{k}"),
    "cmu": ("root lowerback upperback thorax lowerneck head", "{s}{n}", "l r",
            "clavicle humerus radius wrist femur tibia foot toes", "{f}{k}"),
    "smpl": ("pelvis spine1 spine2 spine3 neck head", "{s}_{n}", "left right",
             "collar shoulder elbow wrist hip knee ankle foot", "{f}{k}"),
    "valve": ("ValveBiped.Bip01_Pelvis V.Spine V.Spine1 V.Spine4 V.Neck1 V.Head1", "ValveBiped.Bip01_{s}_{n}", "L R",
              "Clavicle UpperArm Forearm Hand Thigh Calf Foot Toe0", "Finger{i}{k}"),
    "kinect": ("SpineBase SpineLow SpineMid SpineShoulder Neck Head", "{n}{s}", "Left Right",
               "Clavicle Shoulder Elbow Wrist Hip Knee Ankle Foot", "{F}{k}"),
    "xsens": ("Pelvis L5 L3 T8 Neck Head", "{s}{n}", "Left Right",
              "Collar Shoulder Elbow Wrist Hip Knee Ankle Toe", "{F}{k}"),
    "numbered": ("cog back1 back2 back3 back4 back5", "{n}_{s}_jnt", "lf rt",
                 "arm0 arm1 arm2 arm3 leg1 leg2 leg3 leg4",
                 "digit{i}{k}"),
    "spanish": ("cadera columna1 columna2 pecho cuello cabeza", "{n}.{s}", "izq der",
                "hombro brazo antebrazo mano muslo pierna pie dedos", "dedo{i}{k}"),
    "mmd": ("下半身 上半身 上半身2 上半身3 首 頭", "{s}{n}", "左 右",
            "肩 腕 ひじ 手首 足 ひざ 足首 つま先", "指{i}{k}"),
    "unnamed": None,
}  # fmt: skip


def _name(family, key, number):
    if FAMILIES[family] is None:
        return f"Bone.{number:03}"
    torso, pattern, sides, limb, finger = FAMILIES[family]
    if key in TORSO:
        return torso.split()[TORSO.index(key)]
    side = next((side for side in ("left", "right") if key.startswith(side)), None)
    if side is None:
        return key
    rest = key.removeprefix(side)
    names = dict(zip(LIMB, limb.split(), strict=True))
    for i, (digit, parts) in enumerate(FINGERS.items()):
        names |= {digit + part: finger.format(F=digit, f=digit.lower(), i=i, k=k + 1) for k, part in enumerate(parts)}
    base, _, suffix = rest.partition("_")
    return pattern.format(s=sides.split()[side == "right"], n=names.get(base, base) + ("_" + suffix if suffix else ""))


def _t_pose(proportions, spine, extras):
    """Each joint's parent and position, in a T-pose that faces +Z. `proportions` scales the seven lengths below."""
    thigh, shin, torso, upper, fore, hip, wide = np.array([0.43, 0.41, 0.5, 0.29, 0.26, 0.09, 0.18]) * proportions
    base = 0.08 + shin + thigh
    top = base + torso
    joints = {"root": (None, (0, 0, 0)), "hips": ("root", (0, base + 0.04, 0))}
    column = {
        1: ["spine"],
        2: ["spine", "chest"],
        3: TORSO[1:4],
        5: ["spine", "back_a", "chest", "back_b", "upperChest"],
    }
    chest = "hips"
    for k, key in enumerate(column[spine]):
        joints[key], chest = (chest, (0, base + torso * (0.25 + 0.7 * k / spine), 0)), key
    joints |= {"neck": (chest, (0, top + 0.05, 0)), "head": ("neck", (0, top + 0.14, 0))}
    joints["head_end"] = "head", (0, top + 0.36, 0)
    for side, x in ("left", 1), ("right", -1):
        wrist = wide + upper + fore
        own = {
            "Shoulder": (chest, (0.04, top, 0)),
            "UpperArm": ("Shoulder", (wide, top, 0)),
            "LowerArm": ("UpperArm", (wide + upper, top, 0)),
            "Hand": ("LowerArm", (wrist, top, 0)),
            "UpperLeg": ("hips", (hip, base, 0)),
            "LowerLeg": ("UpperLeg", (hip, 0.08 + shin, 0)),
            "Foot": ("LowerLeg", (hip, 0.08, 0)),
            "Toes": ("Foot", (hip, 0.02, 0.13)),
            "Toes_end": ("Toes", (hip, 0.02, 0.2)),
        }
        for i, (digit, parts) in enumerate(FINGERS.items() if "fingers" in extras else ()):
            start, step = (
                ((0.095, 0, 0.05 - 0.02 * i), (0.03, 0, 0)) if i else ((0.03, -0.01, 0.03), (0.025, -0.008, 0.02))
            )
            keys = ["Hand", *(digit + part for part in parts), f"{digit}{parts[2]}_end"]
            for k in range(4):
                own[keys[k + 1]] = keys[k], np.add((wrist, top, 0), start) + np.multiply(step, k)
        for bone, end in ("UpperArm", "LowerArm"), ("LowerArm", "Hand"), ("UpperLeg", "LowerLeg"), ("LowerLeg", "Foot"):
            if extras & {"twists", "split"}:
                own[bone + "_twist"] = bone, np.add(own[bone][1], own[end][1]) / 2
            if "split" in extras:
                own[end] = bone + "_twist", own[end][1]
        if "controls" in extras:
            own |= {"Foot_ik": ("root", own["Foot"][1]), "Toes_ik": ("Foot_ik", own["Toes"][1])}
            own |= {"Hand_ik": ("root", own["Hand"][1]), "LowerLeg_pole": ("root", (hip, shin, 0.5))}
            own |= {"UpperLeg_ik": ("hips", own["UpperLeg"][1]), "LowerLeg_ik": ("UpperLeg_ik", own["LowerLeg"][1])}
            own["Foot_ik2"] = "LowerLeg_ik", own["Foot"][1]
        if "props" in extras:
            own["Hand_weapon"] = "Hand", (wrist + 0.07, top - 0.03, 0)
            for k in range(4):
                own[f"Hair_{k}"] = f"Hair_{k - 1}" if k else "head", (0.1 + 0.02 * k, top + 0.28 - 0.17 * k, -0.1)
                own[f"Skirt_{k}"] = f"Skirt_{k - 1}" if k else "hips", (0.15 + 0.03 * k, base - 0.13 * k, 0)
        if "loose feet" in extras:
            own |= {"LowerLeg_end": own["Foot"], "Foot": ("root", own["Foot"][1])}
        if "biped" in extras:
            own |= {"UpperLeg": ("spine", own["UpperLeg"][1]), "Shoulder": ("neck", own["Shoulder"][1])}
        if extras & {"loose limbs", "flat"}:  # as Rigify's deforming bones are exported, or with no hierarchy at all
            loose = ["UpperLeg", "Shoulder", "UpperArm"] if "loose limbs" in extras else LIMB[:7]
            own |= {key: (own[key][0] + "!", own[key][1]) for key in loose}
        for key, (parent, position) in own.items():
            joints[side + key] = (
                side + parent if parent.rstrip("!") in own else parent,
                np.multiply(position, (x, 1, 1)),
            )
    for k in range(4 * ("props" in extras)):
        joints[f"tail{k}"] = f"tail{k - 1}" if k else "hips", (0, base - 0.08 * k, -0.1 - 0.15 * k)
    return {key: (parent, np.array(position, float)) for key, (parent, position) in joints.items()}


def _anatomical_parent(key, joints):
    side = "left" if key.startswith("left") else "right"
    chest = joints["neck"][0]
    special = {side + "UpperLeg": "hips", side + "Shoulder": chest}
    return (
        joints[side + "LowerLeg_end"][0]
        if key == side + "Foot" and side + "LowerLeg_end" in joints
        else special.get(key, joints[key][0] and joints[key][0].rstrip("!"))
    )


def _pose_joints(joints, bends, shift=(0, 0, 0)):
    """Each joint's rotation from the T-pose and its position, after some bends and a `shift` of the hips."""
    posed = {None: (Rotation.identity(), np.zeros(3))}

    def pose(key):
        if key not in posed:
            parent = _anatomical_parent(key, joints)
            rotation, position = pose(parent)
            offset = joints[key][1] - (joints[parent][1] if parent else 0) + (shift if key == "hips" else np.zeros(3))
            own = rotation * Rotation.from_rotvec(bends[key], degrees=True) if key in bends else rotation
            posed[key] = own, position + rotation.apply(offset)
        return posed[key]

    return {key: pose(key) for key in joints}


def mirrored_bends(**bends):
    """The same bends on the left, and mirrored on the right."""
    return {
        side + key: np.multiply(v, (1, x, x)) for key, v in bends.items() for side, x in (("left", 1), ("right", -1))
    }


POSES = {
    "T": {},
    "A": mirrored_bends(UpperArm=(0, 0, -45), LowerArm=(0, -30, 0), UpperLeg=(0, 0, 6), Foot=(0, 0, -6)),
    "I": mirrored_bends(UpperArm=(0, 0, -90)),
    "kick": {"leftUpperLeg": (-70, 0, 0), "leftLowerLeg": (60, 0, 0), "head": (0, 40, 0), "rightUpperArm": (0, 50, 30)},
}


def dance(t):
    """The bends at a time, and the hips' offset in leg lengths. The right foot stays flat on the floor."""
    a, b = np.sin(2 * np.pi * t), np.cos(2 * np.pi * t)
    squat = 12 + 12 * b
    bends = mirrored_bends(UpperArm=(25 * a, 0, -55 + 25 * b), LowerArm=(0, -50 + 30 * a, 0), Hand=(35 * b, 0, 20 * a))
    bends |= mirrored_bends(IndexProximal=(0, 0, -30 - 30 * a), IndexIntermediate=(0, 0, -20 - 20 * a))
    bends |= mirrored_bends(UpperLeg=(-squat, 0, 0), LowerLeg=(2 * squat, 0, 0), Foot=(-squat, 0, 0))
    bends |= {"leftUpperLeg": (-45 + 15 * a, 10 * b, 0), "leftLowerLeg": (80 + 15 * b, 0, 0)}
    bends |= {"hips": (0, 30 * a, 0), "spine": (8 * a, 10 * b, 0), "head": (10 * b, 25 * a, 0)}
    return bends, np.array([0.3 * t, np.cos(np.radians(squat)) - 1, 1.5 * t])


@dataclass
class Body:
    """A synthetic humanoid, whose `model` is rigged as these options say."""

    #: The naming convention, from FAMILIES.
    family: str = "mixamo"
    #: Any of "fingers", "twists" (as leaves), "split" (twist joints in the chain), "controls", "props", "biped" (3ds
    #: Max's hierarchy), "loose feet", "loose limbs" and "flat" (parented to the root).
    extras: set = field(default_factory=set)
    #: The bind pose, from POSES, and the rest pose if that differs.
    pose: str = "T"
    rest: str | None = None
    #: The joints' axes: "world", "random", or "bones" for a rest pose in which every bone lies along its own X axis.
    axes: str = "world"
    #: Without a skin it is like a motion capture, and has the dance as its clip.
    skinned: bool = True
    #: The number of spine joints: 1, 2, 3 or 5.
    spine: int = 3
    #: One scale, or seven: thigh, shin, torso, upper arm, forearm, hip width and shoulder width.
    proportions: object = 1.0
    #: The model's units in a metre.
    unit: float = 1.0
    #: The rotation of the whole model, from facing +Z with +Y up.
    orientation: Rotation = field(default_factory=Rotation.identity)
    seed: int = 0

    def __post_init__(self):
        random = np.random.default_rng(self.seed)
        self.joints = _t_pose(self.proportions, self.spine, set(self.extras))
        #: A parent marked "!" moves its child, but is not its parent in the file.
        self.parents = {key: "root" if "!" in str(parent) else parent for key, (parent, _) in self.joints.items()}
        self.keys = [str(key) for key in random.permutation(list(self.joints))]
        self.index = {key: k for k, key in enumerate(self.keys)}
        self.names = [_name(self.family, key, k) for k, key in enumerate(self.keys)]
        self.names[self.index["root"]] = "Armature"
        self.joint_axes = {key: self._joint_axes(key, random) for key in self.keys}
        self.leg = self.joints["leftUpperLeg"][1][1] - 0.08
        self.model = self.build_model()

    def _joint_axes(self, key, random):
        child = next((position for parent, position in self.joints.values() if parent == key), None)
        if self.axes != "bones" or key in ("root", "hips") or child is None:
            return Rotation.random(rng=random) if self.axes == "random" else Rotation.identity()
        along = child - self.joints[key][1]
        roll = Rotation.from_rotvec((90 * random.integers(4), 0, 0), degrees=True)
        return Rotation.align_vectors([along], [(1, 0, 0)])[0] * roll

    def _world(self, bends, shift=(0, 0, 0)):
        posed = _pose_joints(self.joints, bends, shift)
        return {
            key: (self.orientation * t * self.joint_axes[key], self.unit * self.orientation.apply(p))
            for key, (t, p) in posed.items()
        }

    def _local(self, bends, shift=(0, 0, 0)):
        world = self._world(bends, shift) | {None: (Rotation.identity(), np.zeros(3))}
        pairs = [(world[self.parents[key]], world[key]) for key in self.keys]
        return [((parent.inv() * q).as_quat(), parent.inv().apply(p - origin)) for (parent, origin), (q, p) in pairs]

    def build_model(self):
        sink = (
            0,
            0.08 - _pose_joints(self.joints, POSES[self.pose])["rightFoot"][1][1],
            0,
        )  # Splayed legs stand lower.
        rest = self._local(POSES[self.rest or self.pose], sink)
        nodes = [
            qt.ModelNode(name, self.index.get(self.parents[key]), position=position,
                         rotation=(0, 0, 0, 1) if self.axes == "bones" else rotation)
            for name, key, (rotation, position) in zip(self.names, self.keys, rest, strict=True)
        ]  # fmt: skip
        if not self.skinned:
            return qt.Model(nodes, [self.clip()])
        world = self._world(POSES[self.pose], sink)
        binds = [np.linalg.inv(qt.quat.compose(world[key][1], world[key][0].as_quat())) for key in self.keys]
        unweighted = "root", "_end", "_ik", "_pole", "_weapon"
        weighted = [key for key in self.keys if not any(word in key for word in unweighted)] + ["head"] * 4
        points = [world[key][1] for key in weighted]
        slots = [[self.index[key]] for key in weighted]
        mesh = qt.Mesh(points, joints=slots, weights=np.ones((len(slots), 1)), mode="points")
        skin = qt.Skin(tuple(range(len(nodes))), binds)
        return qt.Model([*nodes, qt.ModelNode("skin", parts=((mesh, None),), skin=skin)])

    def clip(self, motion=dance, frames=9):
        times = np.linspace(0, 1, frames)
        poses = [self._local(bends, shift * self.leg) for bends, shift in map(motion, times)]
        tracks = [
            qt.Track(name, rotation=qt.RotationCurve(times, [pose[k][0] for pose in poses], "slerp"),
                     position=qt.VectorCurve(times, [pose[k][1] for pose in poses]))
            for k, name in enumerate(self.names) if not self.keys[k].endswith("_end")
        ]  # fmt: skip
        return qt.Clip(tracks, name="dance", events={"beat": (0.25, 0.75)})

    def bone_map(self):
        """The expected result of auto-mapping: the node of each humanoid bone."""
        return {key: k for key, k in self.index.items() if "_" not in key and not key.startswith(("root", "tail"))}

    def sampled_pose(self, clip, time):
        """Each joint's rotation from the T-pose and its position under a clip, facing +Z and in metres."""
        pose = self.model.sample(clip, time)
        back = self.orientation.inv()
        return {
            key: (back * Rotation.from_quat(pose.world_rotations[k]) * self.joint_axes[key].inv(),
                  back.apply(pose.world_positions[k]) / self.unit)
            for key, k in self.index.items()
        }  # fmt: skip

    def expected_pose(self, time, motion=dance):
        """What `sampled_pose` should give."""
        bends, shift = motion(time)
        return _pose_joints(self.joints, bends, shift * self.leg)
