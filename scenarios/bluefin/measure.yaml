# Pacific bluefin: the catch limits of 2024 and 2025, for the 2024 assessment's 26 fleets.
# No data come with this example. Point "report" at that assessment, and add its bootstraps or draws.
#
# The model's years start in July, so season 3 of 2023 begins the calendar year 2024.
# The limits and the rates of discards are from the ISC's strategy evaluation (detommas/PBF_MSE).
name: bluefin-measure
stock:
  report: Report.sso
simulations: 200
years: 20
current_f: {years: [2020, 2022], average: arithmetic}
groups:
  japan: [1, 2, 5, 6, 7, 8, 9, 10, 12, 13, 14, 15, 16, 17, 18, 19]
  korea: 11
  taiwan: [3, 4]
  west: [japan, korea, taiwan]
  east commercial: [20, 21]
  all western: [west, 24, 25]    # with their discards
  all eastern: [20, 21, 22, 23, 26]
recruitment: {model: resample, years: [1984, 2021]}
harvest:
  - f_multiplier: 1    # July to December 2023
  - from: {year: 2023, season: 3}
    f_multiplier: {west: 2, east commercial: 2}    # effort enough to reach the limits
    # A limit's year is the model year in which it begins: 2023 is the calendar year 2024.
    caps:
      - {name: Japan small, fleets: japan, under_kg: 30, tonnes: {2023: 4007, 2024: 4407}, reset_season: 3}
      - {name: Japan large, fleets: japan, over_kg: 30, tonnes: {2023: 5614, 2024: 8421}, reset_season: 3}
      - {name: Korea small, fleets: korea, under_kg: 30, tonnes: 718, reset_season: 3}
      - {name: Korea large, fleets: korea, over_kg: 30, tonnes: {2023: 30, 2024: 501}, reset_season: 3}
      - {name: Taiwan, fleets: taiwan, tonnes: {2023: 1965, 2024: 2947}, reset_season: 3}
      - {name: east, fleets: east commercial, tonnes: {2023: 3925, 2024: 7581}, reset_season: 3}
    catch:
      - {name: western discards, fleets: 24, fraction: 0.05, of: west}
      - {name: farming losses, fleets: 25, fraction: 1, of: 14, thousands: true}
      - {name: sport discards, fleets: 26, fraction: 0.012, of: 22, thousands: true}
thresholds:
  rebuilt: 20%ssbf0
unfished_from: 1983
output:    # The shares of the fishery impact, by the ISC's method
  impact: {groups: [all western, all eastern], from: 1983, others: catch}
