"""GLSL source. `quatrain.shader_source` reads it, with its includes resolved."""
