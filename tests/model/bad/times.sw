horizon 4
control u in {0, 1}
u <= shift(u, -1)
starts(u, t, t + 1) <= 1
starts(u, 2 * t, t) <= 1
integral(u, 3, 1) <= 1
at(u, 5) <= 1
at(u, t) <= 1
u == 0 during [3, 1]
u == 0 during sin(t) > 0
up_time(u) >= 2h
u == 0 during clock < 6
