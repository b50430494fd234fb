// Dear ImGui's vertices.
layout(location = 0) in vec2 position;  // in ImGui's units, from the top left
layout(location = 1) in vec2 uv;
layout(location = 2) in vec4 color;
uniform vec2 display;  // the framebuffer's size, in those units
out vec2 glyph_uv;
out vec4 panel_color;

void main() {
    glyph_uv = uv;
    panel_color = color;
    gl_Position = vec4(position / display * vec2(2.0, -2.0) + vec2(-1.0, 1.0), 0.0, 1.0);
}
