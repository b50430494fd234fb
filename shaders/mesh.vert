// GPU skinning. A vertex is morphed, twisted, skinned and moved to world space, in that order.
// render/variants.py defines a name for each feature that a draw call uses:
//   MORPH, TWIST, VERTEX_COLORS, NORMAL_MAP   the mesh or its material has those
//   INFLUENCES        the mesh is skinned, and this is how many joints each vertex has: 4 or 8
//   DUAL_QUATERNION   dual quaternion skinning, in place of linear blend skinning
//   MATRIX            the instance's world transform is a matrix
//   MATRIX_PALETTE    its joints are matrices, which are in instance_data
//   INTERPOLATE       whatever is not a matrix is interpolated by alpha, from the previous update's pose
#include "skinning.glsl"
#include "instance.glsl"

layout(location = 0) in vec4 position;  // w: its twist weight, from 0 to 1
layout(location = 1) in vec4 normal;    // w: the handedness of its tangent frame
layout(location = 2) in vec4 tangent_frame;  // a quaternion; see render/tangents.py
layout(location = 3) in vec4 uvs;       // the first UV set, and the second
layout(location = 4) in vec4 color;
layout(location = 5) in uvec4 joints;   // eight 16-bit indices, two in each component, the heaviest first
layout(location = 6) in vec4 weights0;
layout(location = 7) in vec4 weights1;
layout(location = 8) in uint mesh_id;   // the same for all of a mesh's vertices; see instance.glsl

uniform mat4 view_projection;
uniform float alpha;  // 0 for the previous update's pose, and 1 for the latest
uniform samplerBuffer palette, previous_palette;  // two texels for each joint; see skinning.glsl
uniform samplerBuffer morphs;  // position and normal offsets, by vertex and then by target
uniform int morph_count;
uniform int first_vertex;  // where the mesh starts in the vertex buffer that it shares

out vec3 world_position;
out vec3 world_normal;
out vec4 surface_color;
out vec4 surface_uvs;

// Each step below transforms a Normal. A normal map gives each pixel its own normal, so then the steps are
// accumulated in a matrix, which the fragment shader applies.
#ifdef NORMAL_MAP
#define Normal mat3
out mat3 normal_matrix;
out vec4 surface_frame;
out vec4 frame_extras;  // the morph targets' offset to the normal, and the handedness
#else
#define Normal vec3
#endif

// The matrix that transforms normals: the inverse transpose, up to a positive factor, and with no division.
mat3 inverse_transpose(mat3 m) {
    mat3 cofactors = mat3(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]));
    return cofactors * (dot(m[0], cofactors[0]) < 0.0 ? -1.0 : 1.0);
}

void transform_by_rows(mat3x4 rows, inout vec3 p, inout Normal n) {
    p = vec4(p, 1.0) * rows;
    n = inverse_transpose(transpose(mat3(rows))) * n;
}

#ifdef INFLUENCES
int joint_index(int k) {
    return int(joints[k / 2] >> (16 * (k % 2)) & 0xFFFFu);
}

float joint_weight(int k) {
    return k < 4 ? weights0[k % 4] : weights1[k % 4];
}

QtJoint fetch_joint(int start, int k) {
    int texel = start + 2 * joint_index(k);
#ifdef INTERPOLATE
    return qt_between(qt_fetch_joint(previous_palette, texel), qt_fetch_joint(palette, texel), alpha);
#else
    return qt_fetch_joint(palette, texel);
#endif
}

void skin(int record, inout vec3 p, inout Normal n) {
    int start = fetch_palette_start(record);
#if defined(MATRIX_PALETTE)
    mat3x4 rows = mat3x4(0.0);
    for (int k = 0; k < INFLUENCES; k++) rows += joint_weight(k) * fetch_rows(start + 3 * joint_index(k));
    transform_by_rows(rows, p, n);
#elif defined(DUAL_QUATERNION)
    QtJoint heaviest = fetch_joint(start, 0);
    QtBlend sum = qt_add_joint(QT_NO_JOINTS, heaviest, joint_weight(0), heaviest.rotation);
    for (int k = 1; k < INFLUENCES; k++)
        sum = qt_add_joint(sum, fetch_joint(start, k), joint_weight(k), heaviest.rotation);
    QtJoint blended = qt_normalize(sum);
    p = qt_transform(blended, p);
    n = qt_rotate(blended.rotation, n) * (blended.scale < 0.0 ? -1.0 : 1.0);
#else
    // Linear blend skinning, as glTF specifies it. Each joint's matrix is made from its quaternion.
    mat4x3 sum = mat4x3(0.0);
    for (int k = 0; k < INFLUENCES; k++) {
        QtJoint joint = fetch_joint(start, k);
        mat3 linear = qt_to_matrix(joint.rotation) * joint.scale;
        sum += joint_weight(k) * mat4x3(linear[0], linear[1], linear[2], joint.translation);
    }
    transform_by_rows(transpose(sum), p, n);
#endif
}
#endif

void transform_to_world(int record, inout vec3 p, inout Normal n) {
#ifdef MATRIX
    transform_by_rows(fetch_rows(record), p, n);
#else
    Pose pose = fetch_pose(record);
#ifdef INTERPOLATE
    Pose previous = fetch_previous_pose(record);
    pose.rotation = qt_nlerp(previous.rotation, pose.rotation, alpha);
    pose.position = mix(previous.position, pose.position, alpha);
    pose.scale = mix(previous.scale, pose.scale, alpha);
#endif
    // Normals take the inverse scale. This is that up to a positive factor, and with no division.
    vec3 scale = pose.scale, inverse_scale = scale.yzx * scale.zxy * (scale.x * scale.y * scale.z < 0.0 ? -1.0 : 1.0);
    p = qt_rotate(pose.rotation, p * scale) + pose.position;
    n = mat3(inverse_scale.x, 0.0, 0.0, 0.0, inverse_scale.y, 0.0, 0.0, 0.0, inverse_scale.z) * n;
    n = qt_rotate(pose.rotation, n);
#endif
}

void main() {
    int record = find_record(mesh_id);
    vec3 p = position.xyz, normal_offset = vec3(0.0);
#ifdef MORPH
    int weights = fetch_weights_start(record);
    for (int m = 0; m < morph_count; m++) {
        float weight = texelFetch(instance_data, weights + m).x;
        if (weight != 0.0) {
            int at = 2 * ((gl_VertexID - first_vertex) * morph_count + m);
            p += weight * texelFetch(morphs, at).xyz;
            normal_offset += weight * texelFetch(morphs, at + 1).xyz;
        }
    }
#endif
#ifdef NORMAL_MAP
    Normal n = mat3(1.0);
#else
    Normal n = normal.xyz + normal_offset;
#endif
#ifdef TWIST
    vec4 twist = qt_nlerp(vec4(0.0, 0.0, 0.0, 1.0), fetch_twist(record), position.w);
    p = qt_rotate(twist, p);
    n = qt_rotate(twist, n);
#endif
#ifdef INFLUENCES
    skin(record, p, n);
#endif
    transform_to_world(record, p, n);

#ifdef NORMAL_MAP
    normal_matrix = n;
    surface_frame = tangent_frame;
    frame_extras = vec4(normal_offset, normal.w);
    world_normal = n * (normal.xyz + normal_offset);
#else
    world_normal = n;
#endif
    world_normal *= inversesqrt(max(dot(world_normal, world_normal), 1e-37));
    world_position = p;
    surface_uvs = uvs;
#ifdef VERTEX_COLORS
    surface_color = fetch_tint(record) * color;
#else
    surface_color = fetch_tint(record);
#endif
    gl_PointSize = 3.0;
    gl_Position = view_projection * vec4(p, 1.0);
}
