"""Windows, offscreen contexts, input, panels and recording: for programs with no host of their own."""
