// sRGB encoding and tone mapping. The shaders encode sRGB themselves, so the picture is the same in whatever
// framebuffer the host provides.

vec3 to_srgb(vec3 linear) {
    linear = clamp(linear, 0.0, 1.0);
    return mix(12.92 * linear, 1.055 * pow(linear, vec3(1.0 / 2.4)) - 0.055, step(0.0031308, linear));
}

// Leaves a colour as it is if no channel is above 0.8. A brighter one is compressed towards 1, and fades to white.
vec3 tone_map(vec3 color) {
    float peak = max(max(color.r, color.g), max(color.b, 1e-6));
    float excess = max(peak - 0.8, 0.0);
    float new_peak = peak - excess + 0.2 * excess / (excess + 0.2);
    return mix(vec3(new_peak), color * (new_peak / peak), 1.0 / (1.0 + 0.15 * (peak - new_peak)));
}
