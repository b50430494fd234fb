"""glTF 2.0, to and from `Model`."""
