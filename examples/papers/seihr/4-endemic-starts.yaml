# The endemic regime from illustrative starts, each of 1,000 people.
kind: simulation
model: seihr
scenario: endemic
time: {end: 600}
solver: {method: gss1, step: 0.25}
scenarios:
  start 1: {initial: {S: 950, E: 20, I: 15, H: 10, R: 5}}
  start 2: {initial: {S: 600, E: 200, I: 100, H: 60, R: 40}}
  start 3: {initial: {S: 350, E: 400, I: 150, H: 50, R: 50}}
  start 4: {initial: {S: 100, E: 600, I: 50, H: 150, R: 100}}
