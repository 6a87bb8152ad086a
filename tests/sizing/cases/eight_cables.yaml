# A platform that eight cables hold in all six freedoms. It turns on a massless gimbal.
name: eight_cables
bodies:
  bridge:
  carriage:
  hook:
  platform: {mass: 3, inertia: {xx: 0.03, yy: 0.04, zz: 0.05}}
joints:
  along: {type: prismatic, parent: base, child: bridge, axis: x}
  across: {type: prismatic, parent: bridge, child: carriage, axis: y}
  up: {type: prismatic, parent: carriage, child: hook, axis: z}
  gimbal: {type: spherical, parent: hook, child: platform}
task: {body: platform, coordinates: [x, y, z, phi1, phi2, phi3]}
repeat:
  - for:
      i: [1, 2, 3, 4, 5, 6, 7, 8]
      a: [1, -1, -1, 1, 1, -1, -1, 1]
      b: [1, 1, -1, -1, 1, 1, -1, -1]
      c: [1, 1, 1, 1, -1, -1, -1, -1]
    frames:
      pulley$i: {body: base, frame: {xyz: [2*$a, 1.5*$b, $c]}}
      eye$i: {body: platform, frame: {xyz: [0.06*$a, 0.2*$b, -0.1*$c]}}
    lengths:
      rope$i: {between: [pulley$i, eye$i], cable: true}
    actuators:
      winch$i: {position: rope$i/0.02, rotor_inertia: 1e-4, coulomb: 0.02, efficiency: 0.85, effort_limit: 3, velocity_limit: 150}
