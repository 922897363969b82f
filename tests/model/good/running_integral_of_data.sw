# The steps of the data are no marks, though its integral stands alone.
horizon 4
control u in {0, 1}
variable w in [0, inf]
abs(integral(u, 0, t) - integral(series([0.4, 0.1, 0.9, 0.9], 1), 0, t)) <= w
minimize w

# With N = 2, the optimum is 0.5
