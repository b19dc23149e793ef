# Made-up weekly admissions: how would four earlier forecasts have done?
kind: backtest
model: influenza
parameters: {N: 5000000}
data:
  columns:
    date: [2026-10-03, 2026-10-10, 2026-10-17, 2026-10-24, 2026-10-31, 2026-11-07, 2026-11-14,
           2026-11-21, 2026-11-28, 2026-12-05, 2026-12-12, 2026-12-19, 2026-12-26, 2027-01-02]
    value: [11, 14, 13, 22, 31, 40, 62, 85, 131, 170, 236, 291, 305, 284]
horizon: 3
origins: 4
