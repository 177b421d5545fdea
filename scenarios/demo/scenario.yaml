# A simulated bluefin-like tuna, not a real stock. See README.md in this folder.
name: demo
stock:
  report: Report.sso.xz
  bootstraps: bootstraps/Report_*.sso.xz
simulations: 50
seed: 1
years: 30
current_f:
  years: [2021, 2023]
  average: arithmetic
groups:
  seine: [SeineSmall, SeineLarge]
  coastal: [Troll, SetNet]
recruitment:
  model: beverton_holt
  deviations: lognormal
harvest:
  f_multiplier: 1
thresholds:
  lowest: min
  median: median
  rebuilt: 20%ssb0
unfished_from: 1994
output:
  impact: [Longline, seine, coastal]
