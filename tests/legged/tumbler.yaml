# A floating body with a sprung four-bar, a tail on a ball and a sprung flap. Nothing rubs.
floating: true
bodies:
  base: {mass: 2, com: [0.05, 0.01, 0], inertia: {xx: 0.02, yy: 0.03, zz: 0.04, xy: 0.002}}
  crank: {mass: 0.3, com: [0.04, 0, 0.01], inertia: {xx: 1e-4, yy: 4e-4, zz: 4e-4}}
  coupler: {mass: 0.2, com: [0.15, 0.02, 0], inertia: {xx: 1e-4, yy: 2e-3, zz: 2e-3}}
  rocker: {mass: 0.3, com: [0.1, 0, 0], inertia: {xx: 1e-4, yy: 1e-3, zz: 1e-3}}
  tail: {mass: 0.4, com: [0, 0.01, -0.1], inertia: {xx: 3e-3, yy: 2e-3, zz: 2e-3}}
  flap: {mass: 0.1, com: [0.03, 0, 0], inertia: {xx: 1e-4, yy: 2e-4, zz: 2e-4}}
joints:
  shaft: {type: revolute, parent: base, child: crank, home: 1.5}
  pin: {type: revolute, parent: crank, child: coupler, in_parent: {xyz: [0.08, 0, 0]}, home: -1.1}
  knuckle: {type: revolute, parent: coupler, child: rocker, in_parent: {xyz: [0.3, 0, 0]}, in_child: {xyz: [0.2, 0, 0]}, home: 1.2}
  pivot: {type: revolute, parent: base, child: rocker, in_parent: {xyz: [0.3, 0, 0]}, home: 1.6, stiffness: 2, rest: 1.7}
  root: {type: spherical, parent: base, child: tail, in_parent: {xyz: [-0.1, 0, 0.05]}}
  hinge: {type: revolute, parent: tail, child: flap, axis: y, in_parent: {xyz: [0, 0, -0.2]}, stiffness: 0.1}
actuators: {motor: {position: shaft}, servo: {position: hinge}}
coordinates: [shaft, root, hinge]
