// Shaders encode sRGB themselves, so the picture is the same in whatever framebuffer the host provides.

vec3 to_srgb(vec3 linear) {
    linear = clamp(linear, 0.0, 1.0);
    return mix(12.92 * linear, 1.055 * pow(linear, vec3(1.0 / 2.4)) - 0.055, step(0.0031308, linear));
}

// Rolls highlights off towards white, and leaves everything below the shoulder as it is.
vec3 tone_map(vec3 color) {
    float peak = max(max(color.r, color.g), max(color.b, 1e-6));
    float over = max(peak - 0.8, 0.0);
    float shown = peak - over + 0.2 * over / (over + 0.2);
    return mix(vec3(shown), color * (shown / peak), 1.0 / (1.0 + 0.15 * (peak - shown)));
}
