# Pacific bluefin: a candidate control rule with three catch limits, for the 2024 assessment.
# No data come with this example. Point "report" at that assessment, and add its bootstraps or draws.
#
# The limit, trigger and floor are the first candidate's (detommas/PBFTAC). THE TARGET, THE LAG AND
# THE ERROR ARE ILLUSTRATIVE. The assessment is not refitted in the loop: the rule sees the true
# stock, late and with an error that you choose. So this is no full management strategy evaluation.
name: bluefin-control-rule
stock:
  report: Report.sso
simulations: 200
years: 20
current_f: {years: [2020, 2022], average: arithmetic}
groups:
  west: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19]
  east: [20, 21, 22, 23]
  all western: [west, 24, 25]    # with their discards
  all eastern: [east, 26]
recruitment: {model: resample, years: [1984, 2021]}
harvest:
  - f_multiplier: 1
  # Years start in July, so the limits run from 1 January 2026, by calendar years.
  - from: {year: 2025, season: 3}
    target_spr: 0.3
    control_rule:
      limit: 15%ssbf0
      trigger: 20%ssbf0
      floor: 0.1
      lag: 1
      observation_error: {sigma: 0.2, autocorrelation: 0.5}
      # Each starts from the limits of 2025; the east's adds an illustrative 1,500 t for sport.
      catch_limit:
        - {name: western small, fleets: west, under_kg: 30, initial: 5125,
           every: 3, max_change: 0.25, bound_below_limit: false}
        - {name: western large, fleets: west, over_kg: 30, initial: 11869,
           every: 3, max_change: 0.25, bound_below_limit: false}
        - {name: eastern, fleets: east, initial: 9081,
           every: 3, max_change: 0.25, bound_below_limit: false}
    catch:
      - {name: western discards, fleets: 24, fraction: 0.05, of: west}
      - {name: farming losses, fleets: 25, fraction: 1, of: 14, thousands: true}
      - {name: sport discards, fleets: 26, fraction: 0.012, of: 22, thousands: true}
thresholds:
  limit: 15%ssbf0
  rebuilt: 20%ssbf0
unfished_from: 1983
output:    # The shares of the fishery impact, by the ISC's method
  impact: {groups: [all western, all eastern], from: 1983, others: catch}
