# The antenna's three goals, with no weights to guess: see the trade-off, then choose.
#   noisyopt minimize configs/examples/antenna.yaml
name: antenna
problems:
  - command: [awk, -f, antenna.awk, "{slot}", "{sleeve}", "{seed}"]
    budget: 75
    variables:
      slot: {bounds: [0.5, 8]}
      sleeve: {bounds: [5, 30]}
    objectives:
      lesion_radius: maximize
      abs(mean(axial_ratio) - 0.5): minimize
      reflection: minimize
