# A cam with one narrow lobe, half a turn from home, where it is flat to rounding. Its follower
# tips a sprung lever.
bodies:
  disc: {mass: 1, inertia: {xx: 0.01, yy: 0.01, zz: 0.02}}
  tappet: {mass: 0.3}
  lever: {mass: 1, com: [0.1, 0, 0], inertia: {xx: 0.001, yy: 0.004, zz: 0.004}}
joints:
  shaft: {type: revolute, parent: base, child: disc}
  follower: {type: prismatic, parent: base, child: tappet, in_parent: {xyz: [0.05, 0, 0]}}
  pivot: {type: revolute, parent: base, child: lever, axis: y, stiffness: 2}
couplings:
  cam: follower - 0.01*exp(-20*(1 + cos(shaft)))
  rocker: pivot - asin(follower/0.04)
actuators:
  motor: {position: shaft}
