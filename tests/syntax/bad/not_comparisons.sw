integral(u)
minimize integral(u)
    + starts(u)
    * 2
u <= 1 and v <= 1
u <= 0 or v <= 0
u[i] <= 1 for i in 1..3
u <= 1 if n > 2
u <= 1 durng [0, 1]
u <= 1 during (0, 1)
cap[i]: u[i] <= 1
u <= 1 during t in [0, 1]
minimize u during [0, 1]
