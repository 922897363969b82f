horizon 4
control u in {0, 1}
integral(max(D(u), 0), t - 2, t) <= u
minimize integral(series([-1, -1, 5, 5], 1) * u)

# With N = 4, the optimum is -2
