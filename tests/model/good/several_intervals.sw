# `during` takes a list of intervals, which may overlap or leave the horizon.
horizon 8
control u in {0, 1}
u == 0 during [[6, 99], [-5, 1], [2, 4], [3, 5]]
u == 0 during [-2, -1]
u == 0 during false
maximize integral(u)

# With N = 8, the optimum is 2
