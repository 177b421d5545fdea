stock: {report: ../../../scenarios/demo/hessian/Report.sso.xz, draws: 12}
simulations: 2
years: 3
biology: {years: [2015, 2023], draw: year}
recruitment: {model: assessment, deviations: lognormal}
thresholds: {rebuilt: 20%ssb0}
