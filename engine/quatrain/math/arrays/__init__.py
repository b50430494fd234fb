"""The array functions of `quatrain.quat`, by subject."""
