# A point mass hangs from three winches.
name: cable_robot
parameters: {height: 2, drum: 0.02}
bodies: {load: {mass: 4}, carriage: , bridge: }
joints:
  along: {type: prismatic, parent: base, child: bridge, axis: x}
  across: {type: prismatic, parent: bridge, child: carriage, axis: y}
  up: {type: prismatic, parent: carriage, child: load, axis: z}
task: {body: load, coordinates: [x, y, z], home: {z: 0.5}}
repeat:
  - for: {i: [1, 2, 3], east: [1.5, -1, -0.8], north: [0, 1.2, -1.4]}
    frames:
      pulley$i: {body: base, frame: {xyz: [$east, $north, height]}}
    lengths:
      rope$i: {between: [pulley$i, load], cable: true, viscous: 3}
    actuators:
      winch$i: {position: rope$i/drum, rotor_inertia: 1e-4}
