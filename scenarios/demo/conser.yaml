# The design of Conser et al. (2005) on the simulated demo stock: a known catch in the first year,
# then constant F, under low and high productivity. For their Table 2:
#
#   ssproj fssb conser.yaml --years 2035 2050
#
# This stock starts near its lowest SSB, so the risks are judged after ten years of rebuilding.
stock:
  report: Report.sso.xz
  bootstraps: bootstraps/Report_*.sso.xz
simulations: 25
years: 27
current_f: {years: [2021, 2023], average: arithmetic}
harvest:
  - catch: {fleets: all, tonnes: 6000}
  - from: 2025
thresholds:
  minimum: min
  10th percentile: p10
  25th percentile: p25
  median: median
variants:
  low productivity:
    recruitment: {model: resample, years: [2009, 2021]}
  high productivity:
    recruitment: {model: resample, years: [1994, 2008]}
