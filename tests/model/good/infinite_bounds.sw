# `inf` means no bound.
horizon 2
param most = inf
control u in {0, 1}
switches(u) <= most
0 <= up_time(u) <= most
maximize integral(u)

# With N = 2, the optimum is 2
