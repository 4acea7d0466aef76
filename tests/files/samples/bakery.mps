* A bakery's day: every kind of row, range and bound
NAME          BAKERY
OBJSENSE
    MAX
ROWS
 N  profit
 L  oven
 G  orders
 E  flour
 L  staff
COLUMNS
    bread     profit             2.5   oven               1.5
    bread     orders               1   flour              0.5
    bread     staff                1
    cake      profit               7   oven                 3
    cake      flour             0.25   staff                4
    rolls     profit            1.25   oven              0.75
    rolls     orders               1   flour            0.125
    bought    profit            -0.5   flour               -1
    rent      profit              -1
RHS
    RHS       profit              40   oven              1200
    RHS       orders             300   flour               20
    RHS       staff              900
RANGES
    RNG       orders             500
BOUNDS
 UP BND       cake               150
 LO BND       rolls               50
 FR BND       bought
 FX BND       rent               100
ENDATA
