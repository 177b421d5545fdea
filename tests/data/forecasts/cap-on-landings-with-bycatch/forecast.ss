1 2 # benchmarks, MSY
0.45 0.45 # SPR target, biomass target
0 0 0 0 0 0 # benchmark years of biology, selectivity, F
0 0 0 0 # benchmark years of recruit shares, stock-recruit curve
2 # where the benchmarks take relative F from
1 5 1.128 # forecast F, years, given F
-12345 # a list of years to average
10 1 -2 0 # what, how, years
11 1 -2 0 # what, how, years
12 1 -999 0 # what, how, years
-9999 0 0 0 # end of list
3 0.499 0.042 # control rule
1 # buffer
3 3 2 0.993 0 # loops, recruits, anchor
2020 # first year of caps
0 0 2017 2017 # no implementation error or rebuilding
1 3 # relative F, and what caps count
-9999 0 # end of list
1 1225 # area_caps
-9999 0 # end of list
-9999 0 # end of list
-1 # each fixed catch has its own basis
2018 1 1 109.7298 2 # fixed catch
2018 2 1 137.3236 2 # fixed catch
2018 3 1 149.1034 2 # fixed catch
2018 4 1 152.1694 2 # fixed catch
2019 1 1 151.0398 2 # fixed catch
2019 2 1 162.8197 2 # fixed catch
2019 3 1 106.8252 2 # fixed catch
2019 4 1 152.1694 2 # fixed catch
2018 1 3 89.3106 2 # fixed catch
2018 2 3 61.3349 2 # fixed catch
2018 3 3 61.1427 2 # fixed catch
2018 4 3 69.6027 2 # fixed catch
2019 1 3 96.9054 2 # fixed catch
2019 2 3 82.3888 2 # fixed catch
2019 3 3 75.7554 2 # fixed catch
2019 4 3 91.4256 2 # fixed catch
-9999 0 0 0 0 # end of list
999 # end
