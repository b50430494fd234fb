"""Clip editing. Each edit returns a new clip or model, and leaves the old one as it was. `quatrain.edit` exports them.

- timing.py: trimming, shifting, changing speed and reversing.
- filtering.py: resampling and Gaussian smoothing.
- joining.py: concatenating clips with a crossfade. looping.py makes a seamless loop, or an in-place clip.
- root_motion.py: moving a whole character over the ground, which joining and looping need.
- mirroring.py: swapping left and right.
- foot_contacts.py: detecting when feet land and lift.
- tracks.py: renaming and filtering tracks. channels.py lists a clip's curves by node and channel.
- axes.py: converting a model's up axis and unit.
- linearize.py: approximating any curve with linear keyframes, so that it can be cut and blended.
- validation.py: the argument checks that the edits share.
- rigging/: analysing any skeleton, for its symmetry, its feet and its up axis.
- humanoid/: mapping a skeleton to humanoid bones. retargeting/ transfers clips from one skeleton to another.
- clip_import.py: retargeting all of a file's clips to a character. expressions.py converts VRM expression animation.
"""
