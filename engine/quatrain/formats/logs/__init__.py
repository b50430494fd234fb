"""The importer for attitude logs: CSV-like tables of quaternions or Euler angles, from drones, robots, IMUs and phones.

A log becomes a model with one node and one clip. The importer detects the layout, the columns and the units. Where a
log is ambiguous, it raises an error that names the option of `load` that settles it.

- `reader`: the entry point, which runs the steps below. `options` validates the user's options.
- `table`: detects the delimiter and the header, and reads columns with the kernel in `tokenizer`. `cells` parses the
  cells that are not plain numbers.
- `headers`: splits a column's header into words and a unit. `columns` uses those to find quaternions, Euler angles
  and positions.
- `loggers`: presets for known loggers, such as PX4 and ROS. `axes` has their world and body frames.
- `rotations`: chooses the rotation's columns, with their component order or Euler order, and the angle unit.
- `timestamps`: chooses the time column and its unit, and unwraps counters that overflow.
- `rows`: filters out damaged rows.
"""
