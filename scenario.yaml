stock:
  report: /work/main/scenarios/demo/Report.sso.xz
  bootstraps: []
years: 5
simulations: 1
solve:
  threshold: 300
