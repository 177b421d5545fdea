1 3 # benchmarks, MSY
0.45 0.45 # SPR target, biomass target
0 0 0 0 0 0 # benchmark years of biology, selectivity, F
0 0 0 0 # benchmark years of recruit shares, stock-recruit curve
1 # where the benchmarks take relative F from
1 7 0.188 # forecast F, years, given F
-12345 # a list of years to average
10 1 0 0 # what, how, years
11 1 -2 0 # what, how, years
12 1 -4 0 # what, how, years
-9999 0 0 0 # end of list
4 0.522 -0.09 0.324 # control rule
-1 # buffers by year
2020 1 # buffer
2022 0.89 # buffer
2023 0.75 # buffer
-9999 0 # end of list
3 3 1 1.049 1 # loops, recruits, anchor
2022 # first year of caps
0 0 2019 2019 # no implementation error or rebuilding
1 3 # relative F, and what caps count
-9999 0 # end of list
-9999 0 # end of list
1 1 # groups
2 1 # groups
3 2 # groups
-9999 0 # end of list
2020 0.6 0.4 # allocation
2024 0.45 0.55 # allocation
-9999 0 0 # end of list
-1 # each fixed catch has its own basis
-9999 0 0 0 0 # end of list
999 # end
