"""Root motion extraction: splitting a clip into a path over the ground and an in-place clip.

root_joint.py finds the joint whose movement is the character's, and extract.py takes that movement out of the clip.
playback/root_motion.py applies it to an actor as the clip plays, and editing/root_motion.py edits it.
"""
