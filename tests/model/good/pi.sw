# Parts of an irrational horizon still fall on the grid.
horizon 2 * pi
control u in {0, 1}
u == 0 during [pi / 2, pi]
maximize integral(sin(t) * u)

# With N = 4, the optimum is 1
