// Shadow mapping. sun_visibility is 1 where a world position is in full sun, and 0 where it is in full shadow.
#ifdef SHADOW
uniform sampler2DShadow shadow_map;
uniform mat4 shadow_matrix;  // from world space to the map's texture coordinates and depth
uniform vec2 shadow_texel;   // the width of a texel: in texture coordinates, and in world units

float sun_visibility(vec3 position, vec3 normal) {
    // An offset along the normal, and a depth bias, keep a surface from shadowing itself (shadow acne).
    vec3 coord = (shadow_matrix * vec4(position + normal * 2.5 * shadow_texel.y, 1.0)).xyz;
    coord.z = min(coord.z - shadow_texel.x, 1.0);
    // Percentage-closer filtering (PCF), with four taps on a rotated square, softens the edge.
    vec3 tap = vec3(0.9, 0.4, 0.0) * shadow_texel.x;
    vec3 other_tap = vec3(-tap.y, tap.x, 0.0);
    return 0.25 * (texture(shadow_map, coord + tap) + texture(shadow_map, coord - tap)
                 + texture(shadow_map, coord + other_tap) + texture(shadow_map, coord - other_tap));
}
#else
float sun_visibility(vec3 position, vec3 normal) {
    return 1.0;
}
#endif
