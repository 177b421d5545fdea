# North Pacific albacore: runs 0 to 8 of Ichinokawa and Takeuchi (their Table 2).
# No data come with this example. Point "report" at your own assessment, and adjust the years.
name: albacore
stock:
  report: Report.sso
  # bootstraps: Report_b*.sso
simulations: 500
start_year: 2009
years: 25
current_f: {years: [2006, 2008], average: geometric}
# The paper resamples from 1965. The 2011 assessment begins in 1966.
recruitment: {model: resample, years: [1966, 2008]}
thresholds:
  ten lowest: {level: athl, years: [1966, 2008]}
variants:
  run 0: {}
  run 1: {current_f: {years: 2008}}
  run 2: {start_year: 2008, years: 26}
  run 3: {start_year: 2007, years: 27}
  run 4: {current_f: {average: arithmetic}}
  run 5: {current_f: {years: [2005, 2007]}}
  run 6: {recruitment: {hockey_stick: p20}}
  run 7: {recruitment: {model: beverton_holt, deviations: lognormal}}
  run 8: {simulations: 200, harvest: {catch: {fleets: all, tonnes: [10000, 20000, 10000, 10000]}}}
