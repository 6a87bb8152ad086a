# A four-bar that closes only to its printed digits, with springs, a cam and a gear that loses.
gravity: [0, -9.81, 0.5]
parameters: {crank: 0.1, rod: 0.3, rocker: 0.25, lug: 0.12}
bodies:
  crank: {mass: 1, com: [crank/2, 0, 0]}
  rod: {mass: 1, com: [rod/2, 0.01, 0], inertia: {xx: 1e-3, yy: 1e-2, zz: 1e-2}}
  rocker: {mass: 1, com: [rocker/2, 0, 0]}
  tappet: {mass: 0.2}
joints:
  shaft: {type: revolute, parent: base, child: crank, home: 1}
  pin: {type: revolute, parent: crank, child: rod, in_parent: {xyz: [crank, 0, 0], rpy: [1.3e-6, 0, 0]}, home: -0.5}
  wrist: {type: revolute, parent: rod, child: rocker, in_parent: {xyz: [rod, 0, 2.1e-7]}, in_child: {xyz: [rocker, 0, 0]}, home: 1}
  pivot: {type: revolute, parent: base, child: rocker, in_parent: {xyz: [0.3, 0, 0]}, home: 1.5}
  follower: {type: prismatic, parent: rod, child: tappet, stiffness: 30}
frames:
  anchor: {body: base, frame: {xyz: [0.1, -0.3, 0.05]}}
  lug: {body: rod, frame: {xyz: [lug, 0, 0]}}
  eye: {body: tappet, frame: {xyz: [0.05, 0.03, 0]}}
lengths:
  spring: {between: [anchor, eye, lug], stiffness: 20}
couplings:
  cam: follower + 0.01*sin(30*follower) - 0.01*sin(shaft/3) - 0.002*pin
actuators:
  motor: {position: 3*shaft, efficiency: 0.8, rotor_inertia: 1e-3}
coordinates: [shaft]
