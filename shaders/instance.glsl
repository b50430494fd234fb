// Instance data. Each instance has a record of eight texels, which drawing/instance_data.py writes:
//   0 to 2   its world rotation, position and scale, or with MATRIX the top three rows of its world matrix
//   3        its tint
//   4 to 6   its pose one update earlier, then the first texels of its palette and of its morph weights
//   7        its twist
uniform samplerBuffer instance_data;  // the records, and after them any matrix palettes and morph weights
uniform int first_record;             // of an instanced draw call; -1 in a multi-draw, with one instance of each mesh
uniform isamplerBuffer mesh_records;  // for a multi-draw: the record of each mesh, by its ID

struct Pose {
    vec4 rotation;
    vec3 position;
    vec3 scale;
};

// The first texel of this instance's record, which is what the functions below take.
int find_record(uint mesh_id) {
    if (first_record < 0) return 8 * texelFetch(mesh_records, int(mesh_id)).x;
    return 8 * (first_record + gl_InstanceID);
}

// Three texels in a row, such as the rows of a matrix. Each is a column of the result.
mat3x4 fetch_rows(int texel) {
    return mat3x4(texelFetch(instance_data, texel), texelFetch(instance_data, texel + 1),
                  texelFetch(instance_data, texel + 2));
}

Pose fetch_pose(int record) {
    mat3x4 texels = fetch_rows(record);
    return Pose(texels[0], texels[1].xyz, vec3(texels[1].w, texels[2].xy));
}

Pose fetch_previous_pose(int record) {
    return fetch_pose(record + 4);
}

vec4 fetch_tint(int record) {
    return texelFetch(instance_data, record + 3);
}

int fetch_palette_start(int record) {
    return int(texelFetch(instance_data, record + 6).z);
}

int fetch_weights_start(int record) {
    return int(texelFetch(instance_data, record + 6).w);
}

vec4 fetch_twist(int record) {
    return texelFetch(instance_data, record + 7);
}
