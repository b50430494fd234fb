// Debug lines: a segment with round ends, anti-aliased by each pixel's distance from its edge. See line.vert.
in vec3 segment_position;
flat in vec3 shape;
flat in vec4 line_color;
out vec4 pixel;

void main() {
    vec2 point = segment_position.xy / segment_position.z;
    float nearest = clamp(point.x, 0.0, shape.x);
    float inside = mix(shape.y, shape.z, nearest / max(shape.x, 1e-4)) - distance(point, vec2(nearest, 0.0));
    if (shape.z == 0.0) inside = min(inside, point.x);  // An arrow's head, which ends in a point, has a flat base.
    pixel = vec4(line_color.rgb, line_color.a * clamp(inside + 0.5, 0.0, 1.0));
}
