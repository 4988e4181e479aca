# An external program with three metrics: one to maximise, one to fit, one to minimise.
#   noisyopt minimize configs/examples/antenna-weighted.yaml --jobs 2
name: antenna-weighted
problems:
  - command: [awk, -f, antenna.awk, "{slot}", "{sleeve}", "{seed}"]
    budget: 200
    timeout: 10
    variables:
      slot: {x0: 1, bounds: [0.5, 8]}
      sleeve: {x0: 10, bounds: [5, 30]}
    objective:
      lesion_radius: -1
      axial_ratio: {target: 0.5, weight: 50}
      reflection: 2
