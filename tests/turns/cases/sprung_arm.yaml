# Two links in a plane, moved by their tip. A line that passes near the shoulder winds its spring.
gravity: [0, 0, 0]
bodies: {upper: {mass: 1}, lower: {mass: 1}}
joints:
  swing: {type: revolute, parent: base, child: upper, home: -0.1, stiffness: 1}
  elbow: {type: revolute, parent: upper, child: lower, in_parent: {xyz: [0.2, 0, 0]}, home: -1}
actuators: {first: {position: swing}, second: {position: elbow}}
task: {body: lower, frame: {xyz: [0.2, 0, 0]}, coordinates: [x, y], home: {x: 0.29, y: -0.2}}
