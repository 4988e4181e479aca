# A reaction that someone runs by hand: it has no simulator. See docs/ask-tell.md.
problems:
  - variables:
      temperature: {bounds: [20, 90], step: 0.5}
      minutes: {bounds: [5, 60], type: integer}
      catalyst: {choices: [Pd, Ni]}
    objective: yield
    sense: maximize
    budget: 32
