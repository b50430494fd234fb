"""Forward kinematics."""
