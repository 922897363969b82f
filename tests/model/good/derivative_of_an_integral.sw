# D undoes a running integral.
horizon 2
control p in [0, 10]
D(integral(2 * p, 0, t)) <= 3
maximize integral(p)

# With N = 2, the optimum is 3
