# A mass on a level rail, between two winches that can only pull.
name: shuttle
bodies: {cart: {mass: 2}}
joints:
  rail: {type: prismatic, parent: base, child: cart, axis: x}
frames:
  west: {body: base, frame: {xyz: [-2, 0, 0]}}
  east: {body: base, frame: {xyz: [2, 0, 0]}}
lengths:
  west_rope: {between: [west, cart], cable: true}
  east_rope: {between: [east, cart], cable: true}
actuators:
  west_winch: {position: west_rope/0.02, efficiency: 0.8, effort_limit: 0.5}
  east_winch: {position: east_rope/0.02, efficiency: 0.8, effort_limit: 1}
coordinates: [rail]
