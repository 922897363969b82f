horizon 4
control u in {0, 1}
control p in [0, 5]
u * p <= 1
1 / p <= 1
p ^ 2 <= 1
sin(p) <= 1
p <= if u == 1 then 5 else 0
p <= inf * u
