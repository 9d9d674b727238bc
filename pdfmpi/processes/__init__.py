"""Physics alone: from kinematics to weights on the x grid."""
