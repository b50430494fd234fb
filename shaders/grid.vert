// The ground grid: a horizontal square round its disc, as a strip of four vertices with no attributes.
uniform mat4 view_projection;
uniform vec4 disc;  // centre and radius
out vec3 world_position;

void main() {
    vec2 corner = vec2(gl_VertexID & 1, gl_VertexID >> 1) * 2.0 - 1.0;
    world_position = disc.xyz + vec3(corner.x, 0.0, corner.y) * disc.w;
    gl_Position = view_projection * vec4(world_position, 1.0);
}
