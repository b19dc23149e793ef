# The first wave of COVID-19 in Nigeria, from the daily table of the Nigeria Centre for Disease
# Control that github.com/Kamparia/nigeria-covid19-data keeps. docs/fitting.md reads the result.
#   rnought run examples/nigeria.yaml --data FILE
kind: fit
model: seiihr
time: {start_date: 2020-04-04}
data: {from: 2020-04-05, to: 2020-10-24, aggregate: week}
initial: {S: 206000000, IA: 0, IS: 0, H: 0, R: 0}
# Compliance with masks and distancing reaches the paper's 0.7 on a day that is estimated.
events:
  - {name: compliance, at: 80, set: {sigma: 0.7}}
# A confirmed case is taken to be one that enters H.
observe:
  - {column: NEW CASES, as: new(admission), noise: negative_binomial}
estimate:
  chi: {from: 0.1, to: 3}
  sigma: {from: 0, to: 1}
  compliance: {from: 7, to: 190}
  E: {from: 10, to: 100000, scale: log}
