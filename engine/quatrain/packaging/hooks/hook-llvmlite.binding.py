"""Leaves out IPython and Graphviz, which llvmlite imports only to show control-flow graphs in a notebook."""

excludedimports = ["IPython", "graphviz"]
