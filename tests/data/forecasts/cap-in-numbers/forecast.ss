1 2 # benchmarks, MSY
0.4 0.4 # SPR target, biomass target
0 0 0 0 0 0 # benchmark years of biology, selectivity, F
0 0 0 0 # benchmark years of recruit shares, stock-recruit curve
1 # where the benchmarks take relative F from
1 6 0.708 # forecast F, years, given F
-12345 # a list of years to average
10 1 -4 0 # what, how, years
11 1 -4 0 # what, how, years
12 1 -4 0 # what, how, years
-9999 0 0 0 # end of list
3 1 0.059 # control rule
0.771 # buffer
3 3 1 0.715 3 # loops, recruits, anchor
2020 # first year of caps
0 0 2017 2017 # no implementation error or rebuilding
1 5 # relative F, and what caps count
1 148 # fleet_caps
-9999 0 # end of list
-9999 0 # end of list
-9999 0 # end of list
-1 # each fixed catch has its own basis
-9999 0 0 0 0 # end of list
999 # end
