# A two-lobed cam lifts a sprung follower. The shaft is vertical, so only the follower has weight.
name: cam
parameters: {lift: 0.01}
bodies:
  disc: {mass: 1.5, inertia: {xx: 0.001, yy: 0.001, zz: 0.002}}
  tappet: {mass: 0.3}
joints:
  shaft: {type: revolute, parent: base, child: disc, home: 0.2}
  follower:
    type: prismatic
    parent: base
    child: tappet
    in_parent: {xyz: [0.04, 0, 0]}
    stiffness: 900
    rest: -0.03
    viscous: 2
couplings:
  cam: follower - lift*sin(2*shaft)
actuators:
  motor: {position: shaft}
