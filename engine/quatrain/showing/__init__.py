"""Previews of models, clips and logs: what the viewer, `quatrain render` and Jupyter notebooks share.

stage     a preview scene that holds one model, upright and framed
flight    the same for an orientation log, which flies the aeroplane
opening   loading files for the viewer, which shows errors and carries on
rings     the gimbal gizmo
traces    plots of a rotation curve: its Euler angles, components and angular speed
charts    drawing a plot into an image
previews  a still or an animation for each type that a notebook can show
notebook  IPython's rich display hook
palette   the colours
"""
