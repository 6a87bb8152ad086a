# A biped whose knees are driven from the hips, each through a four-bar linkage.
floating: true
parameters: {thigh: 0.35, shin: 0.35, crank: 0.08, rod: 0.35, bend: 0.3}
bodies:
  base: {mass: 14, com: [0, 0, 0.18], inertia: {xx: 0.32, yy: 0.26, zz: 0.14}}

repeat:
  - for: {s: [left, right], y: [0.1, -0.1]}
    bodies:
      $s_yoke: {mass: 0.8, inertia: {xx: 1e-3, yy: 1e-3, zz: 1e-3}}
      $s_hip: {mass: 0.9, inertia: {xx: 1e-3, yy: 1e-3, zz: 1e-3}}
      $s_thigh: {mass: 2.4, com: [0, 0, -0.1], inertia: {xx: 0.025, yy: 0.025, zz: 3e-3}}
      $s_crank: {mass: 0.1, com: [-crank/2, 0, 0], inertia: {xx: 1e-5, yy: 6e-5, zz: 6e-5}}
      $s_rod: {mass: 0.15, com: [0, 0, -rod/2], inertia: {xx: 1.5e-3, yy: 1.5e-3, zz: 1e-5}}
      $s_shin: {mass: 1.2, com: [0, 0, -0.15], inertia: {xx: 0.012, yy: 0.012, zz: 1e-3}}
      $s_ankle: {mass: 0.3, inertia: {xx: 2e-4, yy: 2e-4, zz: 2e-4}}
      $s_foot: {mass: 0.5, com: [0.02, 0, -0.03], inertia: {xx: 5e-4, yy: 2e-3, zz: 2e-3}}
    joints:
      $s_yaw: {type: revolute, parent: base, child: $s_yoke, in_parent: {xyz: [0, $y, 0]}}
      $s_roll: {type: revolute, parent: $s_yoke, child: $s_hip, axis: x}
      $s_pitch: {type: revolute, parent: $s_hip, child: $s_thigh, axis: y, home: -bend}
      $s_knee: {type: revolute, parent: $s_thigh, child: $s_shin, axis: y, in_parent: {xyz: [0, 0, -thigh]}, home: 2*bend}
      $s_drive: {type: revolute, parent: $s_thigh, child: $s_crank, axis: y, home: -0.3}
      $s_rod_top: {type: revolute, parent: $s_crank, child: $s_rod, axis: y, in_parent: {xyz: [-crank, 0, 0]}, home: 0.2}
      $s_rod_end:
        {type: revolute, parent: $s_rod, child: $s_shin, axis: y, in_parent: {xyz: [0, 0, -rod]}, in_child: {xyz: [-0.03, 0, -0.05]}, home: 0.7}
      $s_flex: {type: revolute, parent: $s_shin, child: $s_ankle, axis: y, in_parent: {xyz: [0, 0, -shin]}, home: -bend}
      $s_tilt: {type: revolute, parent: $s_ankle, child: $s_foot, axis: x}
    actuators:
      $s_yaw: {position: $s_yaw, rotor_inertia: 0.01}
      $s_roll: {position: $s_roll, rotor_inertia: 0.02}
      $s_pitch: {position: $s_pitch, rotor_inertia: 0.02}
      $s_drive: {position: $s_drive, rotor_inertia: 0.04}
      $s_flex: {position: $s_flex, rotor_inertia: 0.01}
      $s_tilt: {position: $s_tilt, rotor_inertia: 0.01}
    frames:
      $s_sole: {body: $s_foot, frame: {xyz: [0, 0, -0.05]}}

contacts: {left_sole: weld, right_sole: weld}
