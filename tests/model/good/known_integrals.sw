# Running and sliding integrals of known functions.
horizon 4
variable x in [0, 1]
maximize x * (integral(integral(t, t - 1, t)) + integral(integral(t, 1, t)) + integral(integral(t, t, 3)))

# With N = 1, the optimum is 6 + 9 + 9
