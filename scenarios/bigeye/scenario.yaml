# Indian Ocean bigeye: the 25 F-control scenarios of Shono, Nishida and Okamoto (2004).
# numbers.csv is fitted to their tables, and is not their estimate. See README.md in this folder.
name: bigeye-f-control
stock:
  table: {biology: biology.csv, numbers: numbers.csv}
simulations: 1
years: 21
recruitment: {model: beverton_holt, alpha: 31427, beta: 1734.9, deviations: none}
harvest:
  apical_f: {LL: $f_ll, PS: $f_ps}
grid:    # each fleet's highest F, less 0, 0.05, 0.1, 0.15 and 0.2
  f_ll: [0.6644, 0.6144, 0.5644, 0.5144, 0.4644]
  f_ps: [0.2008, 0.1508, 0.1008, 0.0508, 0.0008]
thresholds:
  SSB at MSY: 108825    # from their assessment, as are the levels below
decision:
  at: [2008, 2013, 2023]
  ssb: 108825
  biomass: 395854
  criteria: {ssb_ratio: 1, biomass_ratio: 1, mean_catch: 101605}
