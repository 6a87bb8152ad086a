"""The few tolerances that decide a mechanism's structure.

Each is free of units: a length is taken over `Linkage.size`, a joint's position over its entry in
`Linkage.scales`, and an angle is in radians.
"""

NOISE = 1e-13  # what floating point leaves of an exact zero, after a chain of transforms
CLOSED = 1e-10  # a closure residual below this is none, and two values this near are equal
RANK = 1e-8  # a singular value of a constraint Jacobian below this is zero
SINGULAR = 1e-5  # a configuration with a singular value below this is too near a singularity
ROUNDING = (
    2e-4  # what the errors of a CAD export add up to around a loop: mending's default tolerance
)
NEARLY = 1e-3  # below this, a residual or singular value may be rounding; above, a joint has moved
