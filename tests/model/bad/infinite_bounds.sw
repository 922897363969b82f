horizon 4
control u in [0, 3]
u >= if t < 1 then 0 else inf
u == if t < 1 then 0 else inf
u <= (if t < 1 then inf else 0) - (if t < 1 then inf else 0)
u <= 1 / floor(t)
