# A carriage on a vertical rail, which a motor drives through a gear.
name: lift
bodies: {carriage: {mass: 5}}
joints:
  rail: {type: prismatic, parent: base, child: carriage, limits: [-0.1, 1], stiffness: 0}
actuators:
  motor:
    position: 100*rail
    rotor_inertia: 2e-4
    viscous: 0
    coulomb: 0.05
    efficiency: [0.8, 0.6]
    effort_limit: 1.5
task: {body: carriage}
coordinates: [rail]
