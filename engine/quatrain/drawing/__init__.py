"""The CPU side of rendering: frustum culling, sorting and batching, as plain arrays. render/ makes the OpenGL calls.

A *primitive* is a mesh with a material, as in glTF. An *instance* is a primitive drawn at one node.

    layout            the tables and their records: start here
    drawables         adding and removing instances, and sharing primitives between them
    skins             what is worked out once for each skinned mesh of a model

Each frame, `draw_list.build_draw_list` runs the following steps, and the renderer then batches the result.

    visibility        passes visibility and tints from nodes down to instances, if any has changed
    bounding_spheres  a sphere round each instance, as it is posed
    frustum_culling   tests each sphere against the camera's frustum, and gives the survivors their sort keys
    draw_flags        the part of a sort key that depends on the pose, such as mirroring
    sort_keys         the order of drawing, which brings together instances that need the same OpenGL state
    instance_data     writes the sorted instances in the form that the vertex shader reads
    batches           merges them into few draw calls
    shadow_frustum    fits the sun's orthographic frustum round them, for the shadow map

The rest is what a user sets up, or asks of the scene.

    camera, environment, lines   `Camera`; `Light` and `Grid`; debug `Lines`
    framing           the points that a camera frames, or that a grid goes under
    cpu_skinning      posed vertices, computed without a GPU
    raycast/          raycasts against the instances
    surroundings      only for opening old pickles
    protocols         the types of the nodes and scenes that these accept
"""
