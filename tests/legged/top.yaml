# One symmetric body, whose free motion is known in closed form.
floating: true
bodies:
  base: {mass: 2, inertia: {xx: 0.03, yy: 0.03, zz: 0.05}}
