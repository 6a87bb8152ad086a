# A plate hangs on a ball in a swinging yoke, and a crank tilts it through a strut.
# Every ball has a rotor and friction.
bodies:
  crank: {mass: 0.3, com: [0.05, 0, 0]}
  rod: {mass: 0.1, com: [0.1, 0, 0.15]}
  plate: {mass: 1, com: [0.02, 0.05, 0.3], inertia: {xx: 0.01, yy: 0.012, zz: 0.02}}
  yoke: {mass: 0.2}
joints:
  shaft: {type: revolute, parent: base, child: crank, axis: y}
  lower:
    {type: spherical, parent: crank, child: rod, rotor_inertia: 0.05, viscous: 0.1, coulomb: 0.4,
     in_parent: {xyz: [0.1, 0, 0], rpy: [0.3, 0.2, 0.1]}, in_child: {xyz: [0.1, 0, 0], rpy: [0.3, 0.2, 0.1]}}
  upper:
    {type: spherical, parent: rod, child: plate, rotor_inertia: 0.03, viscous: 0.2, coulomb: 0.7,
     in_parent: {xyz: [0.1, 0, 0.3], rpy: [0.5, -0.4, 1]}, in_child: {xyz: [0.1, 0, 0.3], rpy: [0.5, -0.4, 1]}}
  hip:
    {type: spherical, parent: yoke, child: plate, rotor_inertia: 0.02, viscous: 0.3, coulomb: 0.5,
     in_parent: {xyz: [-0.1, 0.05, 0.32], rpy: [0.2, 0.7, 0]}, in_child: {xyz: [-0.1, 0.05, 0.32], rpy: [0.2, 0.7, 0]}}
  swing: {type: revolute, parent: base, child: yoke, axis: x}
actuators: {motor: {position: shaft}, swing: {position: swing}}
task: {body: plate, frame: {xyz: [-0.1, 0.05, 0.32]}, coordinates: [y, phi1, phi2, phi3], home: {y: 0.05}}
