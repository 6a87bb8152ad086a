"""The sentences between the equations. `{}` stands for symbols, and `$` encloses mathematics."""

COORDINATES = "The coordinates are {}. A joint's position has the joint's name."
TASK = " The task frame on {} is at ({}), and is turned by ({}) about {} in turn."
ROTATION = " That rotation has the entries $r$, and $u$ is a point of the body, turned by it."
TARGET = " A leg must reach the point $p$, which is given from its first joint."
DIMENSIONS = "The dimensions are {}, in SI."
INDEX = "The index ${}$ runs over like legs:"

LINEAR = "Transmissions, parallel links and joints that stay still give:"
CLOSURES = {
    "point": "Both ways round the loop lead to the same point at {}:",
    "direction": "Both ways give the same direction to one axis of {}:",
    "angle": "The angles round the planar loop through {} add up:",
    "strut": "The strut that ends in {} has its length:",
    "length": "Between two of its frames, {} is straight:",
    "formula": "The nonlinear relation of {} is:",
}
PRODUCTS = "Here $R$ is a turn about an axis, and $T$ a shift along one."

CONSTRAINTS = "The closures that hold no joint leave a condition on the rotation:"
PARASITIC = "The rest of the pose follows from the coordinates{}:"
IMPLICIT = (
    "No closed form was found for {}. They are the root of the closures that is connected to the "
    "home."
)
JOINTS = "On the branch of the home, and up to whole turns, the closures give in turn:"
ACTUATORS = "The actuators' positions are:"

VELOCITY = (
    "The closures' derivatives give the rows of $A xd = B qd$, between the rates of the "
    "coordinates and those of the actuators:"
)
LONG_VELOCITY = (
    "The closures' derivatives are linear in the rates. With the passive joints' rates eliminated "
    "they read $A xd = B qd$, which is too long to write out."
)
OMEGA = "The angular velocity is:"
OTHER_RATES = "These rows also fix {}, which are to be eliminated from them."
DIRECT_DRIVE = (
    "The actuators' rates are fixed sums of the coordinates', so in $A xd = B qd$, $B = I$:"
)
SAME_RATES = "The coordinates are the actuators' positions, so in $A xd = B qd$, $A = B = I$."

INVERSE = (
    "Inverse singularities: $B$ is singular, and actuators can move with the coordinates still"
)
DIRECT = (
    "Direct singularities: $A$ loses rank, and the mechanism can move with the actuators locked"
)
ANY_HOLDS = ". That is where any of these holds:"
ALL_HOLD = ". That is where all of these hold:"
ROWS = ". That is where the columns of these rows, which belong to {}, are dependent:"
FOLDS = "The coordinates also fail to fix other rates where any of these holds:"
COMBINED = "A combined singularity is one of both kinds at once."
CONSTRAINT_SINGULARITIES = (
    " These take for granted what stays still or parallel, which may give way where links align."
)

PARAMETERS = (
    "The {} standard parameters reduce to {}. Those of a body are its inertia tensor about its "
    "origin, its first moment and its mass."
)
CONDITIONS = "These hold while {}."

_ENTRIES = " $M$ is symmetric, and entries that are left out are zero:"
DYNAMICS = (
    "The generalised force is $M xdd + C xd + G$, and friction. Rows and columns belong to {}."
    + _ENTRIES
)
TREE_DYNAMICS = (
    "These are $M$, $C$ and $G$ of the open tree, whose rows and columns belong to {}. If the "
    "closures give those the rates $J xd$, then the mechanism's are $J^T M J$, $J^T (C J + M Jd)$ "
    "and $J^T G$." + _ENTRIES
)
LONG_DYNAMICS = (
    "$M$, $C$ and $G$ are too long to read. In Python, symgen.derive gives them in steps."
)
