in vec3 place;
flat in vec3 shape;
flat in vec4 line_color;
out vec4 pixel;

void main() {
    vec2 at = place.xy / place.z;
    float nearest = clamp(at.x, 0.0, shape.x);
    float inside = mix(shape.y, shape.z, nearest / max(shape.x, 1e-4)) - distance(at, vec2(nearest, 0.0));
    if (shape.z == 0.0) inside = min(inside, at.x);  // An arrow's head has a straight back.
    pixel = vec4(line_color.rgb, line_color.a * clamp(inside + 0.5, 0.0, 1.0));
}
