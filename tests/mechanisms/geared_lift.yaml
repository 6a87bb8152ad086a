# A carriage on a vertical rail, lifted by a motor through a gear and a drum.
parameters:
  mass: 40
  ratio: 25
  radius: 0.05

bodies:
  carriage: {mass: mass}

joints:
  rail: {type: prismatic, parent: base, child: carriage, viscous: 30, coulomb: 8}

actuators:
  motor:
    position: ratio*rail/radius
    rotor_inertia: 2e-4
    viscous: 1e-4
    coulomb: 0.02
    efficiency: [0.8, 0.6]

task: {body: carriage}
coordinates: [rail]
