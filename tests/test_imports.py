"""Import cycles in the engine, counting the imports that only the type checker follows."""

import grimp
import numpy as np
from scipy.sparse.csgraph import connected_components


def import_cycles(graph):
    """The sets of modules in which each imports every other, directly or not."""
    names = np.array(sorted(graph.modules))
    imports = np.array([np.isin(names, list(graph.find_modules_directly_imported_by(name))) for name in names])
    count, labels = connected_components(imports, connection="strong")
    return [names[labels == label].tolist() for label in range(count)]


def test_no_import_cycle_has_more_than_three_files():
    graph = grimp.build_graph("quatrain", exclude_type_checking_imports=False, cache_dir=None)
    assert graph.direct_import_exists(importer="quatrain.scene.node.node", imported="quatrain.scene.scene")  # type-only
    assert len(graph.modules) > 100
    assert [cycle for cycle in import_cycles(graph) if len(cycle) > 3] == []
