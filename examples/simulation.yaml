# An outbreak with a lockdown, which begins when 50 people are infectious at once.
kind: simulation
model: seir
time: {end: 240, start_date: 2026-01-01}
events:
  - {name: lockdown, when: I > 50, set: {beta: 0.12}}
outputs: [new(infection), rt]
