"""P.1546's own bits of a path's flags."""

ESTIMATED_SEA = 8
RECEIVER_RAISED = 16
H1_LIMITED = 32
