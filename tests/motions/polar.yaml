# A slide on a turntable that winds a spring, placed by the slide's x and y. Nothing in those tells
# how often the table has turned.
bodies:
  table: {mass: 1, inertia: {xx: 0.02, yy: 0.02, zz: 0.03}}
  slide: {mass: 0.5}
joints:
  turn: {type: revolute, parent: base, child: table, stiffness: 0.02}
  reach: {type: prismatic, parent: table, child: slide, axis: x, home: 0.4}
actuators: {spin: {position: turn}, push: {position: reach}}
task: {body: slide, coordinates: [x, y], home: {x: 0.4, y: 0}}
