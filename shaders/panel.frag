// Dear ImGui's pixels: a vertex colour times the font atlas.
in vec2 glyph_uv;
in vec4 panel_color;
uniform sampler2D base_map;
out vec4 pixel;

void main() {
    pixel = panel_color * texture(base_map, glyph_uv);
}
