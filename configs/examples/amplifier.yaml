# An ngspice amplifier (apt install ngspice) at the least power for which 95% of units pass, both
# cold on a low supply and hot on a high one.
#   noisyopt minimize configs/examples/amplifier.yaml
name: amplifier
problems:
  - command: [ngspice, -b, -o, run.log, amplifier.cir]
    templates: [amplifier.cir]
    output: run.log
    metrics:
      power: '^power = (\S+)'    # mW
      gain: '^gain = (\S+)'
      swing: '^swing = (\S+)'    # volts, peak
    variables:                   # ohms
      R1: {scale: log, bounds: [50e3, 500e3], x0: 100e3}
      R2: {scale: log, bounds: [10e3, 100e3], x0: 18e3}
      RC: {scale: log, bounds: [2e3, 20e3], x0: 4.7e3}
      RE: {scale: log, bounds: [200, 2e3], x0: 560}
    scenarios:
      - {scenario: cold, temp: -40, vdd: 8.5}
      - {scenario: hot, temp: 85, vdd: 9.5}
    objective: worst(power)
    constraints:
      - probability(gain >= 5 and swing >= 1.5) >= 0.95
    budget: 600
