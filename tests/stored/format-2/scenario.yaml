stock:
  table: {biology: biology.csv, numbers: numbers.csv, history: history.csv, spawning_time: 0.25, numbers_cv: 0.2}
simulations: 3
years: 3
recruitment:
  - {model: empirical}
  - {from: 2021, model: beverton_holt, alpha: 1200, beta: 400, deviations: lognormal, sigma: 0.4}
biology: [{cv: {m: 0.1, weight: 0.1, maturity: 0.1, selectivity: 0.1}}, {from: 2022, multipliers: {m: 1.1}}]
harvest:
  implementation_error: 0.1
  catch: {fleets: A, tonnes: 400}
  caps: {fleets: B, tonnes: 300, carry_over: 0.17}
thresholds: {floor: min}
decision: {criteria: {ssb_ratio: 0.5}}
output: {impact: A, bc_intervals: true, trajectories: true}
