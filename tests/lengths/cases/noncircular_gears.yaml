# The output is known only through an equation in both shafts. It is geared on to a crank whose
# turns count, and the crank's pin winds a rope on to a drum.
name: noncircular_gears
parameters: {oval: 0.3}
bodies:
  first: {mass: 1, com: [0.02, 0, 0], inertia: {xx: 0.01, yy: 0.01, zz: 0.01}}
  second: {mass: 2, com: [0.03, 0, 0.01], inertia: {xx: 0.01, yy: 0.02, zz: 0.02}}
  reel: {mass: 0.4, com: [0, 0, 0.01], inertia: {xx: 0.001, yy: 0.001, zz: 0.001}}
joints:
  input: {type: revolute, parent: base, child: first, axis: y, home: 0.3}
  output: {type: revolute, parent: base, child: second, axis: y, in_parent: {xyz: [0.2, 0, 0]}}
  drum:
    {type: revolute, parent: base, child: reel, axis: y, in_parent: {xyz: [0.6, 0, 0]}, viscous: 0.01}
frames:
  pin: {body: second, frame: {xyz: [0.08, 0, 0]}}
  fairlead: {body: base, frame: {xyz: [0.5, 0.05, 0.1]}}
lengths:
  rope: {between: [pin, fairlead]}
couplings:
  mesh: output - oval*sin(output - input/3) - input/2
  winding: rope - 0.25 - 0.05*drum
actuators:
  motor: {position: input, coulomb: 0.05}
