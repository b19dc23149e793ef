# What compliance keeps the hospital peak under 20,000?
kind: threshold
model: seiihr
time: {end: 365}
vary:
  sigma: {from: 0, to: 1}
metric: peak(H)
target: 20000
