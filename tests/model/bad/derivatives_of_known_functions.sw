horizon 4
control u in {0, 1}
signal c = D(sin(t))
u == 0 during D(t^2) > 0
minimize integral(D(t^2) * u)
