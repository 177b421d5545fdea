1 1 # benchmarks, MSY
0.5 0.5 # SPR target, biomass target
0 0 0 0 0 0 # benchmark years of biology, selectivity, F
0 0 0 0 # benchmark years of recruit shares, stock-recruit curve
1 # where the benchmarks take relative F from
1 5 0.183 # forecast F, years, given F
0 0 -2 0 -999 0 # years of selectivity, F, recruits
1 # selectivity follows its blocks
4 1 0.099 # control rule
0.798 # buffer
3 3 0 0.774 3 # loops, recruits, anchor
2022 # first year of caps
0 0 2019 2019 # no implementation error or rebuilding
2 2 # relative F, and what caps count
1 1 0.476 # relative F
2 1 0.936 # relative F
3 1 0.898 # relative F
-9999 0 0 # end of list
-9999 0 # end of list
-9999 0 # end of list
-9999 0 # end of list
-1 # each fixed catch has its own basis
2020 1 1 189.8125 2 # fixed catch
2020 2 1 200.474 2 # fixed catch
2020 3 1 197.0471 2 # fixed catch
2021 1 1 207.5182 2 # fixed catch
2021 2 1 126.034 2 # fixed catch
2021 3 1 158.3992 2 # fixed catch
-9999 0 0 0 0 # end of list
999 # end
