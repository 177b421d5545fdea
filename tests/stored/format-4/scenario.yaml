title: A stored decision table
stock:
  table: {biology: biology.csv, numbers: numbers.csv, history: history.csv, spawning_time: 0.25}
simulations: 3
years: 3
fbar_ages: [2, 3]
recruitment: {model: beverton_holt, alpha: 1200, beta: 400, deviations: lognormal, sigma: 0.4}
harvest:
  fbar: {2020: 0.3, 2022: 0.2}
  shares: {of: {A: 0.6, B: 0.4}, thousands: true}
  buffer: {p_star: 0.4, sigma: 0.5}
  implementation_error: {sigma: 0.1, autocorrelation: 0.5}
  control_rule: {limit: 500, trigger: 3000, shape: forty_ten, lag: 1, observation_error: 0.2}
thresholds: {overfishing: {level: 0.2, quantity: fbar}}
variants:
  base: {}
  high M: {stock: {table: {biology: high-m.csv}}, harvest: {catch_from: base}}
  goal: {solve: {threshold: 2500}}
  hopeless: {solve: {threshold: 1000000}}
tables:
  options: [{label: catch, quantity: catch, fleets: A}, {label: risk, above: overfishing}]
