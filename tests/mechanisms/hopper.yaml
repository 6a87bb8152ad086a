# A floating trunk with a four-bar at its knee, a tail on a ball that is listed from the tail's
# side, a differential at the ankle, and contacts that can be redundant.
floating: true
parameters: {thigh: 0.3, shank: 0.28, crank: 0.06}

bodies:
  base: {mass: 5, com: [0.01, -0.02, 0.05], inertia: {xx: 0.06, yy: 0.08, zz: 0.05, xy: 2e-3, xz: -4e-3, yz: 1e-3}}
  tail: {mass: 0.4, com: [-0.15, 0.01, 0.02], inertia: {xx: 1e-3, yy: 4e-3, zz: 4.2e-3, xz: 2e-4}}
  thigh: {mass: 0.9, com: [0.01, 0.005, -0.13], inertia: {xx: 8e-3, yy: 8.2e-3, zz: 9e-4, yz: 1e-4}}
  shank: {mass: 0.5, com: [-0.004, 0.002, -0.12], inertia: {xx: 4e-3, yy: 4.1e-3, zz: 4e-4}}
  crank: {mass: 0.1, com: [0.03, 0, 0], inertia: {xx: 2e-5, yy: 6e-5, zz: 6e-5}}
  rod: {mass: 0.08, com: [0, 0, -0.15], inertia: {xx: 6e-4, yy: 6e-4, zz: 1e-5}}
  cross: {mass: 0.05, inertia: {xx: 2e-5, yy: 2e-5, zz: 2e-5}}
  foot: {mass: 0.35, com: [0.03, 0.004, -0.02], inertia: {xx: 6e-4, yy: 1.4e-3, zz: 1.6e-3}}

joints:
  wag: {type: spherical, parent: tail, child: base, in_child: {xyz: [-0.1, 0, 0.04], rpy: [0, 0.3, 0]}, viscous: 0.02, rotor_inertia: 1e-4}
  hip: {type: revolute, parent: base, child: thigh, axis: y, in_parent: {xyz: [0.02, 0.05, -0.08]}, home: -0.5}
  knee: {type: revolute, parent: thigh, child: shank, axis: y, in_parent: {xyz: [0, 0, -thigh]}, home: 0.1}
  drive: {type: revolute, parent: thigh, child: crank, axis: y, in_parent: {xyz: [0, 0, -0.02]}, home: 0.1}
  pin: {type: revolute, parent: crank, child: rod, axis: y, in_parent: {xyz: [crank, 0, 0]}, home: -0.1}
  eye: {type: revolute, parent: rod, child: shank, axis: y, in_parent: {xyz: [0, 0, -0.285]}, in_child: {xyz: [0.075, 0, 0]}}
  pitch: {type: revolute, parent: shank, child: cross, axis: y, in_parent: {xyz: [0.1, 0, -shank]}}
  roll: {type: revolute, parent: cross, child: foot, axis: x}

actuators:
  hip: {position: hip, rotor_inertia: 0.01, viscous: 0.05, coulomb: 0.1}
  drive: {position: drive, rotor_inertia: 0.004}
  left: {position: pitch + roll, rotor_inertia: 0.002}
  right: {position: pitch - roll, rotor_inertia: 0.002}

frames:
  toe: {body: foot, frame: {xyz: [0.1, 0, -0.04]}}
  heel: {body: foot, frame: {xyz: [-0.05, 0.01, -0.04]}}
  grip: {body: tail, frame: {xyz: [-0.3, 0, 0], rpy: [0.2, 0, 0.1]}}

task: {body: foot}
contacts: {toe: point, heel: point, grip: weld}
