# Andrews' squeezing mechanism, with the data of the Test Set for IVP Solvers (problem "andrews";
# Hairer and Wanner, Solving Ordinary Differential Equations II, section VII.7). Seven bodies in a
# plane, without gravity. The names of the angles and dimensions are theirs.
name: andrews
gravity: [0, 0, 0]

parameters:
  {rr: 0.007, ra: 0.00092, d: 0.028, da: 0.0115, ss: 0.035, sa: 0.01874, sb: 0.01043, sc: 0.018,
   sd: 0.02, e: 0.02, ea: 0.01421, zt: 0.04, ta: 0.02308, tb: 0.00916, zf: 0.02, fa: 0.01421,
   u: 0.04, ua: 0.01228, ub: 0.00449, xa: -0.06934, ya: -0.00227, xb: -0.03635, yb: 0.03273}

repeat:  # Only zz acts. The other two moments make each a body that could exist.
  - for:
      k: [1, 2, 3, 4, 5, 6, 7]
      m: [0.04325, 0.00365, 0.02373, 0.00706, 0.0705, 0.00706, 0.05498]
      i: [2.194e-6, 4.41e-7, 5.255e-6, 5.667e-7, 1.169e-5, 5.667e-7, 1.912e-5]
      x: [ra, -da, sb, 0, ta, zf - fa, -ub]
      y: [0, 0, -sa, ea - e, tb, 0, -ua]
    bodies:
      k$k: {mass: $m, com: [$x, $y, 0], inertia: {xx: $i/2, yy: $i/2, zz: $i}}

joints:
  beta: {type: revolute, parent: base, child: k1, home: -0.0617138900142764496}
  theta: {type: revolute, parent: k1, child: k2, in_parent: {xyz: [rr, 0, 0]}, home: 0}
  gamma: {type: revolute, parent: base, child: k3, in_parent: {xyz: [xb, yb, 0]}, home: 0.46}
  delta: {type: revolute, parent: base, child: k5, in_parent: {xyz: [xa, ya, 0]}, home: 0.49}
  phi: {type: revolute, parent: k5, child: k4, in_parent: {xyz: [zt, 0, 0]}, home: 0.22}
  epsilon: {type: revolute, parent: base, child: k7, in_parent: {xyz: [xa, ya, 0]}, home: 1.23}
  omega: {type: revolute, parent: k7, child: k6, in_parent: {xyz: [0, -u, 0]}, home: -0.22}
  pin3: {type: revolute, parent: k2, child: k3, in_parent: &tip {xyz: [-d, 0, 0]}, in_child: {xyz: [0, -ss, 0]}}
  pin4: {type: revolute, parent: k2, child: k4, in_parent: *tip, in_child: {xyz: [0, -e, 0]}}
  pin6: {type: revolute, parent: k2, child: k6, in_parent: *tip, in_child: {xyz: [zf, 0, 0]}}

frames:
  anchor: {body: base, frame: {xyz: [0.014, 0.072, 0]}}
  eye: {body: k3, frame: {xyz: [sd, -sc, 0]}}

lengths:
  spring: {between: [anchor, eye], stiffness: 4530, rest: 0.07785}

actuators:
  crank: {position: beta}
