# A cylinder raises a boom, and is its coordinate. A stay runs over a guide on the boom to a jib.
name: boom
parameters: {foot: 0.3, lug: 0.6}
bodies:
  boom: {mass: 12, com: [0.7, 0, 0.05], inertia: {xx: 0.1, yy: 2, zz: 2}}
  jib: {mass: 3, com: [0.3, 0.02, 0], inertia: {xx: 0.01, yy: 0.1, zz: 0.1}}
  sheave: {mass: 0.5}
joints:
  luff: {type: revolute, parent: base, child: boom, axis: [0, -1, 0], home: 0.4}
  knuckle: {type: revolute, parent: boom, child: jib, axis: y, in_parent: {xyz: [1.4, 0, 0]}}
  bracket: {type: fixed, parent: boom, child: sheave, in_parent: {xyz: [1.2, 0.05, 0.3]}}
frames:
  heel: {body: base, frame: {xyz: [0.1, 0.1, -foot]}}
  eye: {body: boom, frame: {xyz: [lug, 0, -0.05]}}
  mast: {body: base, frame: {xyz: [-0.3, 0, 0.8]}}
  guide: {body: boom, frame: {xyz: [0.5, 0, 0.2]}}
  horn: {body: jib, frame: {xyz: [0.1, 0, 0.25]}}
lengths:
  ram: {between: [heel, eye], home: 0.75, viscous: 40, coulomb: 15, rotor_inertia: 2}
  stay: {between: [base, mast, guide, sheave, horn], cable: true, stiffness: 300, rest: 2.4}
actuators:
  cylinder: {position: ram}
  slew: {position: 3*knuckle + 0.2*sin(knuckle) + 0.1*stay**2, rotor_inertia: 0.01}
coordinates: [ram, knuckle]
task: {body: jib, frame: {xyz: [0.6, 0, 0]}}
