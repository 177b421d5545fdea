1 2 # benchmarks, MSY
0.4 0.4 # SPR target, biomass target
0 0 0 0 0 0 # benchmark years of biology, selectivity, F
0 0 0 0 # benchmark years of recruit shares, stock-recruit curve
1 # where the benchmarks take relative F from
1 10 1 # forecast F, years, given F
0 0 -2 0 -999 0 # years of selectivity, F, recruits
0 # selectivity follows its blocks
2 0.371 0.1 # control rule
1 # buffer
3 3 2 1 0 # loops, recruits, anchor
9999 # first year of caps
0 0 2010 2010 # no implementation error or rebuilding
1 2 # relative F, and what caps count
-9999 0 # end of list
-9999 0 # end of list
-9999 0 # end of list
-1 # each fixed catch has its own basis
-9999 0 0 0 0 # end of list
999 # end
