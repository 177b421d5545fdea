# Indian Ocean bigeye: the 25 catch-control scenarios of Shono, Nishida and Okamoto (2004).
# numbers.csv is fitted to their tables, and is not their estimate. See README.md in this folder.
name: bigeye-catch-control
stock:
  table: {biology: biology.csv, numbers: numbers.csv}
simulations: 1
years: 21
recruitment: {model: beverton_holt, alpha: 31427, beta: 1734.9, deviations: none}
harvest:
  catch:
    - {fleets: LL, tonnes: $catch_ll}
    - {fleets: PS, tonnes: $catch_ps}
max_f: 10    # the paper puts no bound on F, so a stock that cannot give the catch is fished out
grid:    # the catch of 2002, less 0 to 20,000 t
  catch_ll: [95062, 90062, 85062, 80062, 75062]
  catch_ps: [29327, 24327, 19327, 14327, 9327]
thresholds:
  SSB at MSY: 108825    # from their assessment, as are the levels below
decision:
  at: [2008, 2013, 2023]
  ssb: 108825
  biomass: 395854
  criteria: {ssb_ratio: 1, biomass_ratio: 1, mean_catch: 101605}
