"""pygfx's side of the crowd benchmark."""

from serve import serve, timed

# isort: split
import pygfx


class Pygfx:
    def load(self, path: str, index: int) -> None:
        self.path, self.index = path, index

    def spawn(self, starts: list[float]) -> None:
        self.actors = []
        for start in starts:  # It has no way to clone a skinned model.
            loaded, mixer = pygfx.load_gltf(self.path, quiet=True), pygfx.AnimationMixer()
            action = mixer.clip_action(loaded.animations[self.index])
            action.play()
            mixer.update(start)
            meshes = loaded.scene.iter(lambda node: isinstance(node, pygfx.SkinnedMesh))
            self.actors.append(
                (loaded, mixer, list({id(mesh.skeleton.bones[0]): mesh.skeleton for mesh in meshes}.values()))
            )

    def _animate(self) -> None:
        for _, mixer, skeletons in self.actors:
            mixer.update(1 / 60)
            for skeleton in skeletons:
                skeleton.update()

    def step(self, frames: int) -> float:
        return timed(self._animate, frames)

    def joints(self, actor: int) -> list[list[float]]:
        return [bone.world.position.tolist() for skeleton in self.actors[actor][2] for bone in skeleton.bones]


serve(Pygfx())
