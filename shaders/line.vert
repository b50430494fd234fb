// Debug lines. Each instance is a segment, drawn as a screen-space quad with a pixel to spare for anti-aliasing.
layout(location = 0) in vec4 start;  // a world position; w is the line's width there, in pixels
layout(location = 1) in vec4 end;
layout(location = 2) in vec4 color;

uniform mat4 view_projection;
uniform vec3 viewport;  // its width and height in pixels, and the pixel ratio, which multiplies line widths

// Pixels along and across the segment, times w; and then w. Dividing by that undoes perspective correction.
out vec3 segment_position;
flat out vec3 shape;  // in pixels: the length, and the radius at each end
flat out vec4 line_color;

void main() {
    vec4 a = view_projection * vec4(start.xyz, 1.0), b = view_projection * vec4(end.xyz, 1.0);
    // Clip the segment just beyond the near plane. These distances are negative on the camera's side of it.
    float a_distance = a.z + 0.999 * a.w, b_distance = b.z + 0.999 * b.w;
    if (a_distance < 0.0 && b_distance < 0.0) {
        gl_Position = vec4(0.0, 0.0, 2.0, 1.0);  // outside clip space, so nothing is drawn
        return;
    }
    if (a_distance < 0.0) a = mix(a, b, a_distance / (a_distance - b_distance));
    else if (b_distance < 0.0) b = mix(b, a, b_distance / (b_distance - a_distance));

    vec2 span = (b.xy / b.w - a.xy / a.w) * 0.5 * viewport.xy;
    shape = vec3(length(span), 0.5 * viewport.z * vec2(start.w, end.w));
    vec2 along = shape.x > 1e-4 ? span / shape.x : vec2(1.0, 0.0);
    vec2 corner = (vec2(gl_VertexID & 1, gl_VertexID >> 1) * 2.0 - 1.0) * (max(shape.y, shape.z) + 1.0);
    gl_Position = corner.x < 0.0 ? a : b;
    gl_Position.xy += (along * corner.x + vec2(-along.y, along.x) * corner.y) * 2.0 / viewport.xy * gl_Position.w;
    gl_Position.z -= 0.004 * (gl_Position.w - gl_Position.z);  // a depth bias, so that a line on a surface shows
    segment_position = vec3(corner.x + (corner.x < 0.0 ? 0.0 : shape.x), corner.y, 1.0) * gl_Position.w;
    line_color = color;
}
