"""A small BVH file that uses most of the format."""

SAMPLE = """HIERARCHY
ROOT rig:Hips
{
  OFFSET 0 10 0
  CHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation Yrotation
  JOINT Épaule gauche
  {
    OFFSET 0 1 0
    CHANNELS 3 Yrotation Xrotation Zrotation
    End Site
    {
      OFFSET 0 2.0 0
    }
  }
}
ROOT Prop
{
  OFFSET 0 0 0
  CHANNELS 3 Zposition Xposition Yposition
}
MOTION
Frames: 2
Frame Time: 0.5
0 0 0 0 0 0 0 0 0 0 0 0
0 10 0 90 90 0 90 90 0 3 1.5 2
"""
