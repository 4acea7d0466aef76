NAME          FUND
ROWS
 N  risk
 E  budget
COLUMNS
    bonds     risk      -3             budget    1
    shares    risk      -8.5           budget    1
    gold      risk      -1.5           budget    1
RHS
    RHS       budget    2
QUADOBJ
    bonds     bonds     2
    bonds     shares    1
    shares    shares    6
    gold      gold      1.5
ENDATA
