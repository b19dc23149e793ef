# SIR by least squares: boys in bed with influenza at an English boarding school
# (British Medical Journal, 4 March 1978, p. 587).
kind: fit
model: sir
initial: {S: 762, I: 1}
time: {start_date: 1978-01-21}
data:
  columns:
    date: [1978-01-22, 1978-01-23, 1978-01-24, 1978-01-25, 1978-01-26, 1978-01-27, 1978-01-28,
           1978-01-29, 1978-01-30, 1978-01-31, 1978-02-01, 1978-02-02, 1978-02-03, 1978-02-04]
    in_bed: [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]
observe:
  - {column: in_bed, as: I, noise: normal}
estimate:
  beta: {from: 0.1, to: 5}
  gamma: {from: 0.05, to: 2}
