# A crank and a rocker, joined by a length that is locked. A spring of no free length stands above
# the rocker's pivot, and so acts just as weight does.
parameters: {span: 0.5, throw: 0.1}
bodies:
  crank: {mass: 1, com: [0.05, 0, 0], inertia: {xx: 0.01, yy: 0.012, zz: 0.014}}
  rocker: {mass: 2, com: [0.1, 0, 0], inertia: {xx: 0.01, yy: 0.012, zz: 0.014}}
joints:
  shaft: {type: revolute, parent: base, child: crank, axis: y, home: -1}
  pivot: {type: revolute, parent: base, child: rocker, axis: y, in_parent: {xyz: [0.5, 0, 0]}, home: -1.5}
frames:
  pin: {body: crank, frame: {xyz: [throw, 0, 0]}}
  eye: {body: rocker, frame: {xyz: [0.3, 0, 0]}}
  hook: {body: base, frame: {xyz: [0.5, 0, 0.6]}}
lengths:
  rod: {between: [pin, eye], lock: span}
  balancer: {between: [hook, eye], stiffness: 50}
actuators:
  motor: {position: shaft}
