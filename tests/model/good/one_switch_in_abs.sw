# `abs` of one binary control is exact, even where the target moves inside a cell.
horizon 1
control u in {0, 1}
minimize integral(abs(u - 2 * t))

# With N = 1, the optimum is 0.5
