# Made-up weekly admissions in a region of five million.
kind: forecast
model: influenza
parameters: {N: 5000000}
data:
  columns:
    date: [2026-10-03, 2026-10-10, 2026-10-17, 2026-10-24, 2026-10-31, 2026-11-07, 2026-11-14,
           2026-11-21, 2026-11-28, 2026-12-05]
    value: [11, 14, 13, 22, 31, 40, 62, 85, 131, 170]
horizon: 4
scenarios:
  fewer_contacts: {contact: 0.85*contact}
