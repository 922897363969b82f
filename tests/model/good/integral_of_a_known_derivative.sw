horizon 4
control u in [0, 9]
u <= integral(D(series([0, 1, 3, 6, 10], 1, start = -1)), t - 1, t)
maximize integral(D(t^2) + u)

# With N = 4, the optimum is 16 + 1 + 2 + 3 + 4
