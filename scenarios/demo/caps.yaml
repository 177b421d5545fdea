# The simulated demo stock under limits like today's bluefin measure: caps on fish under and over
# 30 kg, carry-over of unused limit, and transfer from small fish to large. The tonnes are invented.
stock:
  report: Report.sso.xz
  bootstraps: bootstraps/Report_*.sso.xz
simulations: 50
years: 20
current_f: {years: [2021, 2023], average: arithmetic}
groups:
  seine: [SeineSmall, SeineLarge]
  coastal: [Troll, SetNet]
recruitment: {model: beverton_holt, deviations: lognormal}
harvest:
  caps:
    - {name: seine small, fleets: seine, under_kg: 30, tonnes: 2000, carry_over: 0.17}
    - {name: seine large, fleets: seine, over_kg: 30, tonnes: 2500, carry_over: 0.17}
    - {name: coastal small, fleets: coastal, under_kg: 30, tonnes: 1200, carry_over: 0.17}
    - {name: longline, fleets: Longline, tonnes: 1500, carry_over: 0.17}
thresholds:
  rebuilt: 20%ssb0
unfished_from: 1994
reference:
  recruitment: {model: assessment}    # so that all variants are held to the same MSY
decision:
  at: [2030, 2043]
  criteria: {ssb_ratio: 1, mean_catch: 7000}
variants:
  caps: {}
  caps with transfer:
    harvest:
      # A tonne of large fish uses 0.68 t of the small-fish limit.
      transfers: [{from: seine small, to: seine large, fraction: 0.3, factor: 0.68}]
  caps, low recruitment:
    recruitment: {multiplier: 0.75}
  no caps:
    harvest: null
