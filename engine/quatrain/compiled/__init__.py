"""Support for kernels: the Python functions that Numba compiles to machine code, and the data that they share.

For writing a kernel:
- jit.py: the decorators `kernel`, `formula` and `routine`. Start here.
- records.py: C structs, declared as annotated classes.
- tables.py: growable arrays of records, passed to a kernel as one address. table_types.py teaches them to Numba.
- memory.py: loads, stores, copies and prefetches on flat arrays.
- simd/: SIMD vectors.
- pointers.py: calling a kernel through a function pointer.
- elementwise.py: running a formula over the rows of NumPy arrays.
- intrinsics.py: declaring a function whose body is LLVM instructions.

For compiling quickly, and only once on each machine:
- pipeline.py, jitable.py: cut-down forms of Numba's compiler pipeline and of its `register_jitable`.
- cache.py, source_checksum.py: the cache on disk, and the checksum that invalidates it.
- jobs.py, worker_pool.py: compiling in several processes at once, for `warm_up`.
- compile_message.py: telling the user why the program has paused.
"""
