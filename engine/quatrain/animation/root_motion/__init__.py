"""Root motion."""
