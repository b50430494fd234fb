"""Panda3D's side of the benchmarks."""

import math

from panda_files import readable
from serve import serve, timed

# isort: split
import gltf
from direct.actor.Actor import Actor
from direct.showbase.ShowBase import ShowBase
from panda3d import core

SKINNING = (
    """#version 150
    in vec4 p3d_Vertex, transform_weight; in uvec4 transform_index; in vec2 p3d_MultiTexCoord0;
    uniform mat4 p3d_ModelViewProjectionMatrix, p3d_TransformTable[100];
    out vec2 uv;
    void main() {
        mat4 skin = mat4(0);
        for (int k = 0; k < 4; k++) skin += p3d_TransformTable[transform_index[k]] * transform_weight[k];
        gl_Position = p3d_ModelViewProjectionMatrix * (skin * p3d_Vertex);
        uv = p3d_MultiTexCoord0;
    }""",
    """#version 150
    in vec2 uv; uniform sampler2D p3d_Texture0; out vec4 pixel;
    void main() { pixel = texture(p3d_Texture0, uv); }""",
)


class Panda:
    def read(self, path: str) -> float:
        path = readable(path)
        return timed(lambda: gltf.load_model(path), 1)

    def node_call(self, what: str) -> float:
        """One call on each of 1,000 nodes, given tuples as ours are, and a quaternion of its own kind."""
        root, base = core.NodePath("root"), core.Quat(0.8, 0, 0.6, 0)
        nodes = [root.attach_new_node("node") for _ in range(1000)]
        points = [(k + 1.0, 2.0, 3.0) for k in range(1000)]
        rotations = [base * core.Quat(math.cos(k), math.sin(k), 0, 0) for k in range(1000)]
        loops = {
            "look_at": lambda: [node.look_at(own) for node, own in zip(nodes, points, strict=True)],
            "translate": lambda: [node.set_pos(node, own) for node, own in zip(nodes, points, strict=True)],
            "rotate": lambda: [node.set_quat(node, own) for node, own in zip(nodes, rotations, strict=True)],
            "position": lambda: [node.set_pos(own) for node, own in zip(nodes, points, strict=True)],
            "rotation": lambda: [node.set_quat(own) for node, own in zip(nodes, rotations, strict=True)],
        }
        return timed(loops[what], 1) / len(nodes)

    def load(self, path: str, name: str) -> None:
        self.model, self.name = core.NodePath(gltf.load_model(readable(path))), name
        character = self.model.find("**/+Character")
        for mesh in self.model.find_all_matches("**/+GeomNode"):
            if not character.is_ancestor_of(mesh):  # An Actor keeps only what is under its character.
                mesh.reparent_to(character)

    def spawn(self, starts: list[float]) -> None:
        self.actors, self.clock = [Actor(self.model, copy=True) for _ in starts], 0.0
        self.playing = []
        for actor, start in zip(self.actors, starts, strict=True):
            actor.set_blend(frameBlend=True)
            control = actor.get_anim_control(
                self.name if self.name in actor.get_anim_names() else actor.get_anim_names()[0]
            )
            self.playing.append((control, control.get_part(), start, control.get_frame_rate()))

    def _animate(self) -> None:
        self.clock += 1 / 60
        for control, bundle, start, rate in self.playing:
            control.pose((start + self.clock) % self.duration * rate)
            bundle.force_update()

    def step(self, frames: int) -> float:
        return timed(self._animate, frames)

    def set_duration(self, seconds: float) -> None:
        self.duration = seconds

    def joints(self, actor: int) -> dict[str, list[float]]:
        found = {}
        for joint in self.actors[actor].get_joints():
            joint.get_net_transform(matrix := core.Mat4())
            found[joint.name] = list(matrix.get_row3(3))
        return found

    def open(self, eye: list[float]) -> None:
        core.load_prc_file_data(
            "",
            "load-display p3headlessgl\nwin-size 640 480\naudio-library-name null\nsync-video false\n"
            "gl-finish true\nnotify-level fatal\nprint-pipe-types false",
        )
        self.base = ShowBase(windowType="offscreen")
        self.base.camLens.set_min_fov(40)
        self.base.camera.set_pos(_z_up(eye))
        self.base.camera.look_at(0, 0, 0)
        self.base.render.set_light(self.base.camera.attach_new_node(core.DirectionalLight("sun")))
        self.playing = []

    def cubes(self, path: str, positions: list[list[float]]) -> None:
        cube = core.NodePath(gltf.load_model(path))
        cube.flatten_strong()
        self.spins = []
        for position in positions:
            node = cube.find("**/+GeomNode").copy_to(self.base.render)
            node.set_pos(_z_up(position))
            self.spins.append(node.hprInterval(6, (360, 360, 0)))
            self.spins[-1].loop()

    def stage(self, positions: list[list[float]]) -> None:
        shader = core.ShaderAttrib.make(core.Shader.make(core.Shader.SL_GLSL, *SKINNING))
        for actor, position in zip(self.actors, positions, strict=True):
            actor.reparent_to(self.base.render)
            actor.set_pos(_z_up(position))
            actor.set_attrib(shader.set_flag(core.ShaderAttrib.F_hardware_skinning, True))

    def _frame(self) -> None:
        if self.playing:
            self._animate()
        self.base.taskMgr.step()

    def draw(self, frames: int) -> float:
        return timed(self._frame, frames)

    def picture(self, path: str) -> None:
        self.base.win.save_screenshot(core.Filename.from_os_specific(path))


def _z_up(point: list[float]) -> core.Point3:
    return core.Point3(point[0], -point[2], point[1])


serve(Panda())
