"""Animation events: named times in a clip, such as a footstep, that call listeners when playback crosses them.

An event fires once for each crossing, in order, for any step size and in either direction. Only an active playback
fires events, and in a blend space only the clip with the most weight does. Seeking fires none.

A kernel cannot call Python, so the work has two halves:

- `queue.py` runs while the clocks advance. If a clip that has listeners may have crossed an event, it queues an
  `EventRecord` with the range that the clip played. The ends of playbacks and changes of state use the same queue.
- `timeline.py` runs in Python after the update. It lists the events within such a range.

`scene/internal/animator/dispatch.py` then sorts the callbacks by time and calls them.
"""
