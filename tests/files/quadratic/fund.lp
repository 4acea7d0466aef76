\ The QP of fund.mps
Minimize
 risk: - 3 bonds - 8.5 shares - 1.5 gold
  + [ 2 bonds ^ 2 + 2 bonds * shares + 6 shares ^ 2 + 1.5 gold ^ 2 ] / 2
Subject To
 budget: bonds + shares + gold = 2
End
