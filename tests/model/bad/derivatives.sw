horizon 4
control u in {0, 1}
D(D(u)) <= 1
D(t * u) <= 1
D(abs(u - shift(u, 1))) <= 1
