// An instance's record is eight texels, which drawing/instance_data.py writes:
//   0 to 2   its rotation, position and scale, or with MATRIX the top three rows of its matrix
//   3        its tint
//   4 to 6   its pose one update earlier, then where its palette and its morph weights start
//   7        its twist
uniform samplerBuffer texels;    // the records, and after them any palettes of matrices and any morph weights
uniform int first_record;        // of this draw call, or -1 if it draws several meshes, with one instance of each
uniform isamplerBuffer records;  // the record of each of those, by its mesh's number

struct Pose {
    vec4 rotation;
    vec3 position;
    vec3 scale;
};

// The first texel of this instance's record.
int find_record(uint mesh) {
    if (first_record < 0) return 8 * texelFetch(records, int(mesh)).x;
    return 8 * (first_record + gl_InstanceID);
}

mat3x4 rows_of(int record) {
    return mat3x4(texelFetch(texels, record), texelFetch(texels, record + 1), texelFetch(texels, record + 2));
}

Pose pose_of(int record) {
    mat3x4 parts = rows_of(record);
    return Pose(parts[0], parts[1].xyz, vec3(parts[1].w, parts[2].xy));
}

Pose earlier_pose_of(int record) {
    return pose_of(record + 4);
}

vec4 tint_of(int record) {
    return texelFetch(texels, record + 3);
}

int palette_start(int record) {
    return int(texelFetch(texels, record + 6).z);
}

int weights_start(int record) {
    return int(texelFetch(texels, record + 6).w);
}

vec4 twist_of(int record) {
    return texelFetch(texels, record + 7);
}
