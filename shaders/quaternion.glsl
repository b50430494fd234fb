// Quaternions are (x, y, z, w). Everything here can be pasted into a GLSL 3.30 shader of any stage.
#ifndef QT_QUATERNION
#define QT_QUATERNION

// The Hamilton product: the rotation b, and then a.
vec4 qt_multiply(vec4 a, vec4 b) {
    return vec4(a.w * b.xyz + b.w * a.xyz + cross(a.xyz, b.xyz), a.w * b.w - dot(a.xyz, b.xyz));
}

// The inverse of a unit quaternion.
vec4 qt_conjugate(vec4 q) {
    return vec4(-q.xyz, q.w);
}

// Rotates a vector. q must be a unit quaternion.
vec3 qt_rotate(vec4 q, vec3 v) {
    return v + 2.0 * cross(q.xyz, cross(q.xyz, v) + q.w * v);
}

// Rotates each column of a matrix.
mat3 qt_rotate(vec4 q, mat3 m) {
    return mat3(qt_rotate(q, m[0]), qt_rotate(q, m[1]), qt_rotate(q, m[2]));
}

// The rotation matrix of a unit quaternion, for column vectors.
mat3 qt_to_matrix(vec4 q) {
    vec3 twice = 2.0 * q.xyz, square = twice * q.xyz, mixed = twice * q.yzx, by_w = twice * q.w;
    return mat3(1.0 - square.y - square.z, mixed.x + by_w.z, mixed.z - by_w.y,
                mixed.x - by_w.z, 1.0 - square.x - square.z, mixed.y + by_w.x,
                mixed.z + by_w.y, mixed.y - by_w.x, 1.0 - square.x - square.y);
}

// -1 if b must be negated to be in a's hemisphere, for the shortest path between them, and otherwise 1.
float qt_side(vec4 a, vec4 b) {
    return dot(a, b) < 0.0 ? -1.0 : 1.0;
}

// Normalized linear interpolation, along the shortest path.
vec4 qt_nlerp(vec4 a, vec4 b, float t) {
    return normalize(mix(a, b * qt_side(a, b), t));
}

#endif
