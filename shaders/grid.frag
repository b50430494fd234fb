// The ground grid: anti-aliased lines on a disc that receives shadows, and fades out towards its edge.
#include "color.glsl"
#include "shadow.glsl"

in vec3 world_position;
out vec4 pixel;
uniform vec3 eye;   // the camera's world position
uniform vec4 disc;  // centre and radius
uniform vec4 ground_color, line_color;
uniform vec2 grid_lines;  // their spacing in world units, and their width in pixels

// How much of this pixel is covered by lines at whole values of `cell`. They fade out before they crowd into moire.
float line_coverage(vec2 cell) {
    vec2 pixel_size = max(fwidth(cell), 1e-9);
    vec2 coverage = clamp(0.5 + 0.5 * grid_lines.y - abs(fract(cell + 0.5) - 0.5) / pixel_size, 0.0, 1.0);
    coverage *= 1.0 - smoothstep(0.05, 0.35, pixel_size);
    return max(coverage.x, coverage.y);
}

void main() {
    vec2 cell = world_position.xz / grid_lines.x;
    float line = max(0.55 * line_coverage(cell), line_coverage(cell / 5.0));  // Every fifth line is stronger.
    vec4 color = mix(ground_color, line_color, line);
    float fade = 1.0 - smoothstep(0.25, 1.0, distance(world_position.xz, disc.xz) / disc.w);
    float opacity = eye.y > disc.y ? 0.92 : 0.6 * line;  // From below, only the lines show.
    float light = mix(0.35, 1.0, sun_visibility(world_position, vec3(0.0)));
    pixel = vec4(to_srgb(color.rgb * light), color.a * fade * opacity);
}
