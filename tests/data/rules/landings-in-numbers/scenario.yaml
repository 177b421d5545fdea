stock: {report: Report.sso.xz}
simulations: 1
years: 10
unfished_from: 1976
current_f:
  years: [1999, 2001]
  average: arithmetic
  fleet_share: f_weighted
recruitment: {model: assessment, deviations: none}
harvest:
  catch:
  - fleets: Trawl
    thousands: {2002: 700, 2003: 725, 2004: 750, 2005: 775, 2006: 800, 2007: 825, 2008: 850, 2009: 875, 2010: 900,
      2011: 925}
    basis: landed
  - {fleets: Seine, tonnes: 500}
