1 2 # benchmarks, MSY
0.45 0.45 # SPR target, biomass target
0 0 0 0 0 0 # benchmark years of biology, selectivity, F
0 0 0 0 # benchmark years of recruit shares, stock-recruit curve
1 # where the benchmarks take relative F from
2 7 0.432 # forecast F, years, given F
0 0 0 0 -8 -2 # years of selectivity, F, recruits
1 # selectivity follows its blocks
3 1 0.123 # control rule
-1 # buffers by year
2020 1 # buffer
2022 0.834 # buffer
2023 0.75 # buffer
-9999 0 # end of list
3 3 2 0.736 3 # loops, recruits, anchor
2022 # first year of caps
0 0 2019 2019 # no implementation error or rebuilding
1 5 # relative F, and what caps count
-9999 0 # end of list
-9999 0 # end of list
-9999 0 # end of list
-1 # each fixed catch has its own basis
2020 1 1 296.1974 3 # fixed catch
2020 2 1 245.2208 3 # fixed catch
2021 1 1 373.4952 3 # fixed catch
2021 2 1 225.23 3 # fixed catch
2020 1 3 167.9002 2 # fixed catch
2020 2 3 161.1055 2 # fixed catch
2021 1 3 206.165 2 # fixed catch
2021 2 3 166.2909 2 # fixed catch
-9999 0 0 0 0 # end of list
999 # end
