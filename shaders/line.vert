// Each instance is a segment, drawn as a rectangle on the screen that is a little wider than it.
layout(location = 0) in vec4 start;  // w: the width there, in pixels
layout(location = 1) in vec4 end;
layout(location = 2) in vec4 color;

uniform mat4 view_projection;
uniform vec3 screen;  // width, height, and pixels to a unit of line width

out vec3 place;  // pixels along and across the segment, times w, then w: the division undoes perspective correction
flat out vec3 shape;  // length, and the radius at each end
flat out vec4 line_color;

void main() {
    vec4 a = view_projection * vec4(start.xyz, 1.0), b = view_projection * vec4(end.xyz, 1.0);
    float before = a.z + 0.999 * a.w, after = b.z + 0.999 * b.w;  // negative behind the near plane
    if (before < 0.0 && after < 0.0) {
        gl_Position = vec4(0.0, 0.0, 2.0, 1.0);
        return;
    }
    if (before < 0.0) a = mix(a, b, before / (before - after));
    else if (after < 0.0) b = mix(b, a, after / (after - before));

    vec2 span = (b.xy / b.w - a.xy / a.w) * 0.5 * screen.xy;
    shape = vec3(length(span), 0.5 * screen.z * vec2(start.w, end.w));
    vec2 along = shape.x > 1e-4 ? span / shape.x : vec2(1.0, 0.0);
    vec2 corner = (vec2(gl_VertexID & 1, gl_VertexID >> 1) * 2.0 - 1.0) * (max(shape.y, shape.z) + 1.0);
    gl_Position = corner.x < 0.0 ? a : b;
    gl_Position.xy += (along * corner.x + vec2(-along.y, along.x) * corner.y) * 2.0 / screen.xy * gl_Position.w;
    gl_Position.z -= 0.004 * (gl_Position.w - gl_Position.z);  // A line that lies on a surface shows.
    place = vec3(corner.x + (corner.x < 0.0 ? 0.0 : shape.x), corner.y, 1.0) * gl_Position.w;
    line_color = color;
}
