// Dual quaternion skinning (Kavan et al., "Geometric Skinning with Approximate Dual Quaternion Blending").
// A joint is two texels, as in Scene.palettes: its rotation, and then its translation and a uniform scale.
#ifndef QT_SKINNING
#define QT_SKINNING
#include "quaternion.glsl"

struct QtJoint {
    vec4 rotation;
    vec3 translation;
    float scale;
};

// A weighted sum of joints as dual quaternions. Start from QT_NO_JOINTS.
struct QtBlend {
    vec4 real;
    vec4 dual;
    float scale;
};
const QtBlend QT_NO_JOINTS = QtBlend(vec4(0.0), vec4(0.0), 0.0);

// `texel` is twice the joint's row in Scene.palettes.
QtJoint qt_fetch_joint(samplerBuffer palette, int texel) {
    vec4 second = texelFetch(palette, texel + 1);
    return QtJoint(texelFetch(palette, texel), second.xyz, second.w);
}

// Scales a point, then rotates it, then translates it.
vec3 qt_transform(QtJoint joint, vec3 point) {
    return qt_rotate(joint.rotation, point * joint.scale) + joint.translation;
}

// Adds one joint to a blend. `near` is the rotation of the heaviest joint: the others are moved into its hemisphere.
QtBlend qt_add_joint(QtBlend sum, QtJoint joint, float weight, vec4 near) {
    vec4 real = joint.rotation * weight * qt_side(near, joint.rotation);
    vec4 dual = qt_multiply(vec4(0.5 * joint.translation, 0.0), real);
    return QtBlend(sum.real + real, sum.dual + dual, sum.scale + joint.scale * weight);
}

// The transform that a finished blend stands for.
QtJoint qt_normalize(QtBlend sum) {
    float square = dot(sum.real, sum.real);
    vec3 translation = qt_multiply(sum.dual, qt_conjugate(sum.real)).xyz * (2.0 / square);
    return QtJoint(sum.real * inversesqrt(square), translation, sum.scale);
}

// Interpolates from a to b as dual quaternions, so that a joint rotates about its own pivot.
QtJoint qt_between(QtJoint a, QtJoint b, float t) {
    return qt_normalize(qt_add_joint(qt_add_joint(QT_NO_JOINTS, a, 1.0 - t, b.rotation), b, t, b.rotation));
}

#endif
