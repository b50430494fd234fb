#ifdef SHADOW
uniform sampler2DShadow shadow_map;
uniform mat4 shadow_matrix;  // from the world to the map
uniform vec2 shadow_texel;   // the size of a texel: in the map, and in the world

// Stepping off the surface along its normal keeps it from shadowing itself.
float sunlight(vec3 position, vec3 normal) {
    vec3 at = (shadow_matrix * vec4(position + normal * 2.5 * shadow_texel.y, 1.0)).xyz;
    at.z = min(at.z - shadow_texel.x, 1.0);
    vec3 tap = vec3(0.9, 0.4, 0.0) * shadow_texel.x;
    vec3 other = vec3(-tap.y, tap.x, 0.0);
    return 0.25 * (texture(shadow_map, at + tap) + texture(shadow_map, at - tap)
                 + texture(shadow_map, at + other) + texture(shadow_map, at - other));
}
#else
float sunlight(vec3 position, vec3 normal) {
    return 1.0;
}
#endif
