"""A character that walks, runs, waves and watches a ball. W and shift move, A and D turn, space waves."""

import quatrain as qt


class Playground(qt.App):
    def __init__(self):
        super().__init__("playground")
        self.scene.grid = qt.Grid(radius=30)
        self.robot = self.scene.spawn(qt.assets.character())
        self.gait = self.robot.blend_space({"Idle": 0, "Walk": 0.8, "Run": 3})
        ball = self.scene.add("ball", position=(1.4, 0.9, 1.2), mesh=qt.shapes.sphere(0.2), color="orange")
        self.robot.find("Head").aim(ball, limit=60, degrees=True)

    def step(self, dt):
        wanted = self.input.held("w") * (3 if self.input.held("shift") else 0.8)
        self.gait.value += (wanted - self.gait.value) * 6 * dt
        self.robot.rotate((0, 1, 0), 3 * self.input.axis("d", "a") * dt)
        self.robot.translate((0, 0, self.gait.value * dt))
        if self.input.pressed("space"):
            self.robot.play("Wave", layer=1, mask="UpperArm.R", loop=False, fade=0.2, fade_out=0.2)

    def frame(self, dt):
        place = self.scene.world_matrices([self.robot], alpha=self.alpha)[0, :3, 3]
        self.camera = qt.Camera(place + (1.5, 2, 3.5), target=place + (0, 0.7, 0))


if __name__ == "__main__":
    Playground().run()
