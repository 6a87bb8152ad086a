# One symmetric body, whose free motion is known in closed form.
floating: true
bodies:
  base: {mass: 2, inertia: {xx: 0.03, yy: 0.03, zz: 0.05}}
frames:
  tip: {body: base, frame: {xyz: [0, 0, -0.1]}}
  rim: {body: base, frame: {xyz: [0.2, 0, 0]}}
