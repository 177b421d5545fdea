2 2 # benchmarks, MSY
0.35 0.35 # SPR target, biomass target
0 0 0 0 0 0 # benchmark years of biology, selectivity, F
0 0 0 0 # benchmark years of recruit shares, stock-recruit curve
1 # where the benchmarks take relative F from
2 7 0.152 # forecast F, years, given F
0 0 -4 0 -8 -2 # years of selectivity, F, recruits
1 # selectivity follows its blocks
3 0.617 0.114 # control rule
-1 # buffers by year
2019 1 # buffer
2021 0.887 # buffer
2022 0.75 # buffer
-9999 0 # end of list
2 3 2 0.905 0 # loops, recruits, anchor
2021 # first year of caps
0 0 2018 2018 # no implementation error or rebuilding
1 2 # relative F, and what caps count
-9999 0 # end of list
-9999 0 # end of list
1 1 # groups
2 2 # groups
3 1 # groups
-9999 0 # end of list
2019 0.6 0.4 # allocation
2023 0.45 0.55 # allocation
-9999 0 0 # end of list
-1 # each fixed catch has its own basis
-9999 0 0 0 0 # end of list
999 # end
