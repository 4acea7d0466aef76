\ The LP of bakery.mps, but for the range, which takes two rows here
Maximize
 profit: 2.5 bread + 7 cake + 1.25 rolls - 0.5 bought - rent - 40
Subject To
 oven: 1.5 bread + 3 cake + 0.75 rolls <= 1200
 orders: bread + rolls >= 300
 flour: 0.5 bread + 0.25 cake + 0.125 rolls - bought = 20
 staff: bread + 4 cake <= 900
 most_orders: bread + rolls <= 800
Bounds
 cake <= 150
 rolls >= 50
 bought free
 rent = 100
End
