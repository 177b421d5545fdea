1 2 # benchmarks, MSY
0.5 0.5 # SPR target, biomass target
0 0 0 0 0 0 # benchmark years of biology, selectivity, F
0 0 0 0 # benchmark years of recruit shares, stock-recruit curve
1 # where the benchmarks take relative F from
1 6 0.181 # forecast F, years, given F
-12345 # a list of years to average
10 1 -4 0 # what, how, years
11 1 0 0 # what, how, years
12 1 -4 0 # what, how, years
-9999 0 0 0 # end of list
2 0.571 0.118 # control rule
1 # buffer
3 3 0 0.941 1 # loops, recruits, anchor
2019 # first year of caps
0 0 2016 2016 # no implementation error or rebuilding
1 5 # relative F, and what caps count
-9999 0 # end of list
1 913 # area_caps
-9999 0 # end of list
-9999 0 # end of list
-1 # each fixed catch has its own basis
-9999 0 0 0 0 # end of list
999 # end
