# Pacific bluefin: the 2015 scenario of Akita et al. (2015), with six groups x two age classes.
# No data come with this example. Point "report" and "bootstraps" at your own assessment.
#
# The paper gives only the coastal limits. ALL OTHER TONNES ARE ILLUSTRATIVE, not any agreed measure.
# The years suit an assessment that ends in 2010; the paper's own ends in 2012, and starts there.
name: bluefin
stock:
  report: Report.sso
  # bootstraps: Report_b*.sso
simulations: 20
start_year: 2010
years: 32
current_f:
  years: [2002, 2004]
  average: geometric
  fleets: {13: {years: [2009, 2010]}}    # sport fishing; 2009-2011 in the paper
groups:
  japan longline: 1
  west seine: [2, 3, 4]
  coastal: [5, 6, 7, 8, 9, 10, 14]
  taiwan longline: 11
  east seine: 12
  sport: 13
recruitment:
  - {model: resample, years: [1986, 1988]}
  - {from: 2014, model: resample, years: 1958}
  - {from: 2015, model: resample, years: [1980, 1989]}
harvest:
  - f_multiplier: 1
  # Years start in July, so season 3 begins the calendar year. Ages 0-2 stand for fish under 30 kg.
  - from: 2014
    f_multiplier: {east seine: 2}    # so that it reaches its limit, like a constant catch
    caps:
      - {fleets: japan longline, ages: [0, 2], tonnes: 10, reset_season: 3}
      - {fleets: japan longline, ages: 3+, tonnes: 750, reset_season: 3}
      - {fleets: west seine, ages: [0, 2], tonnes: 2700, reset_season: 3}
      - {fleets: west seine, ages: 3+, tonnes: 3100, reset_season: 3}
      - {fleets: coastal, ages: [0, 2], tonnes: 2007, reset_season: 3}
      - {fleets: coastal, ages: 3+, tonnes: 467, reset_season: 3}
      - {fleets: taiwan longline, ages: [0, 2], tonnes: 0, reset_season: 3}
      - {fleets: taiwan longline, ages: 3+, tonnes: 1700, reset_season: 3}
      - {fleets: east seine, ages: [0, 2], tonnes: 5000, reset_season: 3, block_years: 2}
      - {fleets: east seine, ages: 3+, tonnes: 1600, reset_season: 3, block_years: 2}
      - {fleets: sport, ages: [0, 2], tonnes: 150, reset_season: 3}
      - {fleets: sport, ages: 3+, tonnes: 50, reset_season: 3}
thresholds:
  historical median: median
  20% of SSB0: 20%ssb0
output:
  impact:    # by the ISC's method: each group in turn has no catch from 1952 on, and the others keep theirs
    groups: [japan longline, west seine, coastal, taiwan longline, east seine, sport]
    from: 1952
    others: catch
